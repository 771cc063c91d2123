/** A wish that cannot be met. Its message is for the person who asked, and is shown without a stack. */
export class UsageError extends Error {}
