package io.pgwire.changes;

/**
 * The connection was lost inside a transaction, so discard what came since its {@link Begin}. The
 * transaction will come again from its Begin, unless a {@link ChangeGap} follows.
 */
public record Rewind() implements ChangeEvent {}
