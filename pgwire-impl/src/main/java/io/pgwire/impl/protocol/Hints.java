package io.pgwire.impl.protocol;

import io.pgwire.ServerMessage;
import java.util.HashMap;
import java.util.Map;

/** Adds the client's own advice to a server's error. */
public final class Hints {
  private Hints() {}

  /** Returns the error with a hint after any that it has. */
  public static ServerMessage add(ServerMessage error, String hint) {
    Map<Character, String> fields = new HashMap<>(error.fields());
    fields.merge('H', hint, (theirs, ours) -> theirs + " " + ours);
    return new ServerMessage(fields);
  }
}
