package io.pgwire.impl.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import java.nio.ByteBuffer;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Cuts received bytes into messages. Call {@link #next} until it gives null, read more bytes into
 * {@link #space}, report them to {@link #filled}, and repeat.
 *
 * <p>Memory follows the bytes that have arrived, never the length that a message claims.
 */
public final class Framer {
  private static final int HEADER = 5;
  private static final int RESTING_SIZE = 16 * 1024;

  /** The limit for messages that carry no user data. 65,535 parameter types fit in it. */
  private static final int SMALL_MESSAGE = 1 << 20;

  /** Before the login ends, a longer error is taken for the plain text of an old server. */
  private static final int STARTUP_ERROR = 30_000;

  private final MessageDecoder decoder = new MessageDecoder();
  private final int maxMessageSize;
  private final byte[] resting = new byte[RESTING_SIZE];
  private byte[] bytes = resting;
  private ByteBuffer view = ByteBuffer.wrap(bytes);
  private int start;
  private int end;
  private int wanted = HEADER;
  private boolean ready;

  public Framer(int maxMessageSize) {
    this.maxMessageSize = maxMessageSize;
  }

  /** Returns the next whole message, or null if more bytes are needed. */
  public @Nullable BackendMessage next() {
    wanted = HEADER;
    if (end - start < HEADER) {
      return null;
    }
    char type = (char) (bytes[start] & 0xff);
    int length = Bytes.int32(bytes, start + 1);
    if (!ready && type == 'E' && (length < 4 || length > STARTUP_ERROR)) {
      return plainTextError();
    }
    checkHeader(type, length);
    wanted = 1 + length;
    if (end - start < wanted) {
      return null;
    }
    int body = start + HEADER;
    start += wanted;
    ready |= type == 'Z';
    return decoder.decode(type, bytes, body, length - 4);
  }

  /** Returns room for the next read. This ends the life of the last {@link Slice}. */
  public ByteBuffer space() {
    int held = end - start;
    if (held == bytes.length) {
      moveTo(new byte[(int) Math.min(wanted, 4L * held)]);
    } else if (bytes.length > RESTING_SIZE && wanted <= RESTING_SIZE) {
      moveTo(resting);
    } else if (start > 0) {
      System.arraycopy(bytes, start, bytes, 0, held);
    }
    start = 0;
    end = held;
    return view.clear().position(end);
  }

  private void moveTo(byte[] target) {
    System.arraycopy(bytes, start, target, 0, end - start);
    bytes = target;
    view = ByteBuffer.wrap(target);
    decoder.release();
  }

  /** Accepts {@code count} bytes that were read into {@link #space}. */
  public void filled(int count) {
    end += count;
  }

  private void checkHeader(char type, int length) {
    int limit =
        switch (type) {
          case 'D', 'd', 'V', 'E', 'N' -> ready ? Integer.MAX_VALUE - 16 : SMALL_MESSAGE;
          case 'R', 'K', 'v', 'S', 'A', 't', 'T', 'C', 'G', 'H', 'W' -> SMALL_MESSAGE;
          case 'Z' -> 5;
          case '1', '2', '3', 'n', 'I', 's', 'c' -> 4;
          default ->
              throw new ProtocolException(
                  "unknown message type 0x%02x%s"
                      .formatted((int) type, ready ? "" : "; is this a PostgreSQL server?"));
        };
    if (length < 4 || length > limit) {
      throw new ProtocolException(
          "message '%c' claims an impossible length of %d bytes%s"
              .formatted(type, length, ready ? "" : "; is this a PostgreSQL server?"));
    }
    if (length > maxMessageSize) {
      throw new PgException(
          "54000",
          "the server sent a message of %d bytes; raise max_message_size, now %d, or select less"
              .formatted(length, maxMessageSize));
    }
  }

  /** A server that cannot start a session at all may answer with 'E' and a bare string. */
  private @Nullable BackendMessage plainTextError() {
    int stop = start + 1;
    while (stop < end && bytes[stop] != 0) {
      stop++;
    }
    if (stop == end && end - start < RESTING_SIZE) {
      return null;
    }
    String text = new String(bytes, start + 1, stop - start - 1, UTF_8).strip();
    start = end;
    return new ErrorResponse(new ServerMessage(Map.of('V', "FATAL", 'C', "08004", 'M', text)));
  }
}
