package io.pgwire.impl.protocol;

import io.pgwire.PgException;

/** The peer broke the protocol, so nothing more that it sends can be trusted. */
public final class ProtocolException extends PgException {
  private static final long serialVersionUID = 1;

  public ProtocolException(String problem) {
    super("08P01", "protocol violation: " + problem);
  }

  public static ProtocolException unexpected(BackendMessage message, String when) {
    return new ProtocolException(
        "the server sent " + message.getClass().getSimpleName() + " " + when);
  }
}
