import { type Clock, systemClock } from "../../../internal/app/clock.ts";
import { BaseProvider } from "../../../internal/ioc/base-provider.ts";

// #region constructor
export class Journal {
  readonly lines: string[] = [];

  constructor(private readonly clock: Clock) {}

  write(text: string): void {
    this.lines.push(`${this.clock.now().toISOString()} ${text}`);
  }
}

export class JournalProvider extends BaseProvider {
  readonly getClock = this.singleton((): Clock => systemClock);
  readonly getJournal = this.singleton(() => new Journal(this.getClock()));
}
// #endregion

export class Worker {
  #journal: Journal | undefined;

  setJournal(journal: Journal): void {
    this.#journal = journal;
  }

  work(): void {
    this.#journal?.write("worked");
  }
}

export class Header {
  clock!: Clock;
}

export class Report {
  title = "Untitled";
  journal!: Journal;
  readonly header = new Header();
}

// #region function
export function recordVisit(journal: Journal, visitor: string): void {
  journal.write(`${visitor} came by`);
}
// #endregion

// #region parameter-object
export interface ReminderParts {
  readonly clock: Clock;
  readonly journal: Journal;
}

export class Reminder {
  constructor(private readonly parts: ReminderParts) {}

  remindIfDue(text: string, due: Date): void {
    if (due <= this.parts.clock.now()) this.parts.journal.write(text);
  }
}
// #endregion

export class Shift {
  constructor(
    private readonly journal: Journal,
    private readonly person: string,
    private readonly hours: number,
  ) {}

  start(): void {
    this.journal.write(`${this.person} starts ${this.hours} hours`);
  }
}

export class OfficeProvider extends JournalProvider {
  readonly getWorker = this.singleton(() => {
    const worker = new Worker();
    worker.setJournal(this.getJournal());
    return worker;
  });

  readonly getHeader = this.singleton(() => Object.assign<Header, Header>(new Header(), { clock: this.getClock() }));

  // #region fill
  fill(report: Report): Report {
    report.journal = this.getJournal();
    report.header.clock = this.getClock();
    return report;
  }
  // #endregion

  // #region call
  readonly recordVisit = (visitor: string): void => recordVisit(this.getJournal(), visitor);
  // #endregion

  readonly getReminder = this.singleton(() => new Reminder({ clock: this.getClock(), journal: this.getJournal() }));

  readonly getAShift = this.ephemeral((person: string, hours: number) => new Shift(this.getJournal(), person, hours), {
    sample: () => ["sample", 8],
  });
}
