// What `ruleFor` gives in place of a rule's index.

export const NO_RULE = -1;
export const LEFT_ALONE = -2;
/** A pattern of the owner's threw, so nothing is known: never served, and a write if it may be one. */
export const UNDECIDED = -3;
/** For the agent alone: its origin is not tracked, and might be the app's API. */
export const WATCHED = -4;
