package io.pgwire.changes;

import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.observe.Log;
import java.time.Duration;

/** Logs the warnings that one connection gets, and one that repeats only once a minute. */
final class Warnings {
  private static final Duration REPEAT = Duration.ofMinutes(1);

  private String last = "";
  private Deadline repeatDue = Deadline.NONE;

  void log(ServerMessage notice) {
    String text =
        notice.message()
            + notice.detail().map(detail -> "; " + detail).orElse("")
            + notice.hint().map(hint -> " " + hint).orElse("");
    if (notice.severity().equals("WARNING") && (!text.equals(last) || repeatDue.hasPassed())) {
      last = text;
      repeatDue = Deadline.after(REPEAT);
      Log.warn("the server warns a change stream: " + text);
    }
  }
}
