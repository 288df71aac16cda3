package io.pgwire;

/**
 * A message sent with {@code NOTIFY}.
 *
 * @param channel the channel that it was sent to
 * @param payload its text, empty if it had none
 * @param processId the server process that sent it
 */
public record Notification(String channel, String payload, int processId) implements ChannelEvent {}
