package io.pgwire.impl.protocol;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Frames a server's bytes, which must give the same messages however they arrive. */
public final class MessageFuzz {
  private MessageFuzz() {}

  public static void frame(byte[] input) {
    List<String> whole = new ArrayList<>();
    List<String> dribbled = new ArrayList<>();
    PgException refusal = frame(input, input.length, whole);
    frame(input, 1, dribbled);
    if (!whole.equals(dribbled)) {
      throw new AssertionError(whole + " in one read, but " + dribbled + " byte by byte");
    } else if (refusal != null) {
      throw refusal;
    }
  }

  private static PgException frame(byte[] input, int step, List<String> seen) {
    Framer framer = new Framer(1 << 30);
    boolean ready = false;
    try {
      for (int at = 0; at < input.length; ) {
        ByteBuffer space = framer.space();
        if (space.capacity() > Math.max(16 * 1024, 4 * at)) {
          throw new AssertionError(space.capacity() + " bytes are held for " + at + " received");
        }
        int count = Math.min(Math.min(step, input.length - at), space.remaining());
        space.put(input, at, count);
        framer.filled(count);
        at += count;
        for (BackendMessage message = framer.next(); message != null; message = framer.next()) {
          seen.add(message.getClass().getSimpleName());
          ready |= message instanceof BackendMessage.ReadyForQuery;
          if (message instanceof ErrorResponse response) {
            seen.add(new PgServerException(response.error(), "select\n\t1 + é", -1).getMessage());
            if (!ready) {
              return null; // an error ends the login
            }
          }
        }
      }
      return null;
    } catch (PgException refusal) {
      seen.add(refusal.getMessage());
      return refusal;
    }
  }
}
