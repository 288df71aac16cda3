package io.pgwire;

/**
 * Notifications may have been missed before this point, because the queue overflowed or the
 * connection was replaced. A consumer that now rereads its source of truth misses nothing.
 */
public record Gap() implements ChannelEvent {}
