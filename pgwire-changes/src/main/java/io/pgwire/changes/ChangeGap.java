package io.pgwire.changes;

/**
 * Changes may have been missed, because a temporary slot ended with its connection. Every commit
 * from here on arrives, so a consumer that now rereads the tables misses nothing. With {@link
 * Changes#snapshot}, a new snapshot follows.
 *
 * <p>A durable slot gives this only if the connection is lost between the end of its snapshot and
 * the first acknowledgement.
 */
public record ChangeGap() implements ChangeEvent {}
