import type { Field } from "./field.ts";

export const RULES = Symbol("rules");

/** Gives a complaint, or undefined when the fields agree. */
type Rule<T> = (config: T) => string | undefined;

/** One field for each property of the class T, of the same type and optionality. Methods and getters need none. */
export type Schema<T> = { readonly [K in Exclude<DataKey<T>, GetterKey<T>>]: FieldFor<T[K]> } & {
  readonly [K in GetterKey<T>]?: FieldFor<T[K]>;
} & { readonly [RULES]?: readonly Rule<T>[] };

/** The schema of any class. */
export type AnySchema = { readonly [RULES]?: readonly Rule<never>[] } | Readonly<Record<string, Field<unknown>>>;

type FieldFor<V> = unknown extends V ? Field<V> : Field<Exclude<V, undefined>, undefined extends V ? true : false>;
type DataKey<T> = { [K in keyof T]-?: T[K] extends (...args: never) => unknown ? never : K }[keyof T];
type ReadonlyKey<T> = {
  [K in DataKey<T>]: Same<Pick<T, K>, Readonly<Pick<T, K>>> extends true ? K : never;
}[DataKey<T>];
type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
// To the compiler a getter is a readonly property. When every property is readonly, none is taken for a getter.
type GetterKey<T> = DataKey<T> extends ReadonlyKey<T> ? never : ReadonlyKey<T>;

/** Adds rules across fields. They run once every field is valid. */
export function withRules<T>(schema: Schema<T>, ...rules: Rule<T>[]): Schema<T> {
  return { ...schema, [RULES]: [...(schema[RULES] ?? []), ...rules] };
}

export function fieldsOf(schema: AnySchema): Field<unknown>[] {
  return Object.values(schema);
}
