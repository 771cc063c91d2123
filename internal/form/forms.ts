import type { Static, TObject } from "typebox";
import { Clean } from "typebox/value";
import { decode, encode, pathOf, tidy } from "./codec.ts";
import type { Awaitable, Draft, FieldName, FieldRule, FieldValue, Form, FormError, FormExtension } from "./form.ts";
import type { FormIdentity, FormRule, FormValues, FormView, Problem, Submission } from "./form.ts";
import { defaultLimits, type Limits, screen } from "./limits.ts";
import { normalize, type Normalizer } from "./normalize.ts";
import { assertDecodable } from "./shape.ts";
import { applyRules, validate } from "./validate.ts";

export type * from "./form.ts";

const NAME_FIELD = "_form";

export interface FormOptions<T> {
  /** Tells apart forms that are sent to one address. It travels in the hidden field `_form`. */
  name?: string;
  /** POST unless given. */
  method?: "GET" | "POST";
  defaults?: Draft<T> | (() => Awaitable<Draft<T>>);
  normalize?: { [Name in FieldName<T>]?: readonly Normalizer[] };
  rules?: { [Name in FieldName<T>]?: readonly FieldRule<FieldValue<T, Name>>[] };
  formRules?: readonly FormRule<T>[];
  /** Replaces `decode`. It sees every submitted field, and what it returns is cut down to the schema and validated. */
  decoder?: (values: FormValues) => unknown;
  /** Replaces `encode`, for a form whose decoder reads other inputs than the schema names. */
  encoder?: (data: Draft<T>) => FormValues;
  /** Replaces `validate`, and so answers for the data being a `T`. */
  validator?: (data: unknown) => Awaitable<readonly Problem[]>;
  /** Run after the extensions that every form has. */
  extensions?: readonly FormExtension[];
  /** Opts out of extensions that every form has. */
  without?: readonly FormExtension[];
  limits?: Partial<Limits>;
}

/** Creates form handlers, and gives each the extensions that every form has. */
export class Forms {
  constructor(private readonly extensions: readonly FormExtension[]) {}

  create<S extends TObject>(options: { schema: S } & NoInfer<FormOptions<Static<S>>>): FormHandler<Static<S>> {
    if (!options.decoder) assertDecodable(options.schema);
    const shared = this.extensions.filter((extension) => !options.without?.includes(extension));
    return new FormHandler(options.schema, options, [...shared, ...(options.extensions ?? [])]);
  }
}

/** Keeps nothing between calls, so one handler serves every request. */
export class FormHandler<T> {
  readonly #identity: FormIdentity;

  constructor(
    private readonly schema: TObject,
    private readonly options: FormOptions<T>,
    private readonly extensions: readonly FormExtension[],
  ) {
    this.#identity = { name: options.name, method: options.method ?? "POST" };
  }

  /**
   * Bad input gives an invalid form. The promise rejects only when a function from the options throws.
   * `defaults` are laid over the form's own, and never fill in a submission.
   */
  async handle(submission: Submission, defaults?: Draft<T>): Promise<Form<T>> {
    const hidden = await this.#hiddenFields(submission);
    if (!this.#isSubmitted(submission)) {
      const { defaults: own, encoder } = this.options;
      const data = { ...(own instanceof Function ? await own() : own), ...defaults } as Draft<T>;
      const values = encoder?.(data) ?? encode(this.schema, data);
      return { submitted: false, valid: false, data, values, hidden, ...sortProblems([]) };
    }

    const { accepted, refusal } = screen(submission.fields, { ...defaultLimits, ...this.options.limits });
    const values = this.#valuesOf(accepted);
    const error = refusal ?? (await this.#checkExtensions(submission));
    if (error) return { submitted: true, valid: false, values, hidden, ...sortProblems([error]) };

    const data = await this.#decode(values);
    const problems = await this.#validate(data);
    const view: FormView = { values, hidden, ...sortProblems(problems) };
    if (problems.length > 0) return { submitted: true, valid: false, ...view };
    return { submitted: true, valid: true, data: data as T, ...view };
  }

  #isSubmitted({ method, fields }: Submission): boolean {
    const { name, method: expected } = this.#identity;
    if (method !== expected || fields[NAME_FIELD] !== name) return false;
    if (method === "POST" || name !== undefined) return true;
    // A query such as ?lang=de is not meant for this form.
    return Object.keys(fields).some((field) => Object.hasOwn(this.schema.properties, pathOf(field)[0] ?? ""));
  }

  async #hiddenFields(submission: Submission): Promise<Record<string, string>> {
    const { name } = this.#identity;
    const hidden: Record<string, string> = name === undefined ? {} : { [NAME_FIELD]: name };
    for (const extension of this.extensions) {
      Object.assign(hidden, await extension.hidden?.(submission, this.#identity));
    }
    return hidden;
  }

  async #checkExtensions(submission: Submission): Promise<FormError | undefined> {
    for (const extension of this.extensions) {
      const error = await extension.check?.(submission, this.#identity);
      if (error) return error;
    }
    return undefined;
  }

  #valuesOf(fields: FormValues): FormValues {
    return this.options.decoder ? { ...encode(this.schema, {}), ...fields } : tidy(this.schema, fields);
  }

  async #decode(typed: FormValues): Promise<unknown> {
    const { decoder, normalize: normalizers = {} } = this.options;
    const values = normalize(typed, new Map(Object.entries(normalizers)));
    return decoder ? Clean(this.schema, await decoder(values)) : decode(this.schema, values);
  }

  async #validate(data: unknown): Promise<Problem[]> {
    const { validator, rules = {}, formRules = [] } = this.options;
    const known = validator ? await validator(data) : validate(this.schema, data);
    const root = { name: "", shape: this.schema, value: data };
    const problems = [...known, ...(await applyRules(root, new Map(Object.entries(rules)), known))];
    if (problems.length > 0) return problems;
    for (const rule of formRules) problems.push(...[(await rule(data as T)) ?? []].flat());
    return problems;
  }
}

function sortProblems(problems: readonly Problem[]): Pick<FormView, "fieldErrors" | "generalErrors"> {
  const byField = new Map<string, FormError[]>();
  const generalErrors: FormError[] = [];
  for (const { field, ...error } of problems) {
    if (field) byField.set(field, [...(byField.get(field) ?? []), error]);
    else generalErrors.push(error);
  }
  return { fieldErrors: Object.fromEntries(byField), generalErrors };
}
