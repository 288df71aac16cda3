package io.pgwire;

/** What a {@link Subscription} delivers. */
public sealed interface ChannelEvent permits Notification, Gap {}
