package io.pgwire.changes;

/**
 * What a {@link ChangeStream} gives. An event is immutable, and stays valid after its stream is
 * closed.
 */
public sealed interface ChangeEvent
    permits Begin, TableChange, LogicalMessage, Commit, Rewind, ChangeGap {}
