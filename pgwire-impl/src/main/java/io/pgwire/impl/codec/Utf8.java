package io.pgwire.impl.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Buffer;
import java.util.Arrays;

/** Text on the wire. Nothing is replaced or cut in either direction. */
public final class Utf8 {
  /** Above this length, the JDK's vectorised copy is worth its temporary array. */
  private static final int SHORT = 256;

  private static final char REPLACEMENT = 0xFFFD;

  private Utf8() {}

  public static String read(byte[] data, int at, int length) {
    String text = new String(data, at, length, UTF_8);
    if (text.indexOf(REPLACEMENT) >= 0) {
      byte[] again = text.getBytes(UTF_8);
      if (!Arrays.equals(again, 0, again.length, data, at, at + length)) {
        throw new ValueException("22021", "the server sent text that is not valid UTF-8");
      }
    }
    return text;
  }

  public static void write(String text, Buffer out) {
    if (text.length() <= SHORT && writeAscii(text, out)) {
      return;
    }
    try {
      Buffer.requireStorable(text, "it");
    } catch (PgException e) {
      throw new ValueException(e.sqlState(), String.valueOf(e.getMessage()));
    }
    out.bytes(text.getBytes(UTF_8));
  }

  /** Returns the number of bytes that valid text takes. */
  public static long length(String text) {
    long bytes = text.length();
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c >= 0x80) {
        bytes += c < 0x800 || Character.isSurrogate(c) ? 1 : 2;
      }
    }
    return bytes;
  }

  private static boolean writeAscii(String text, Buffer out) {
    int at = out.advance(text.length());
    byte[] bytes = out.array();
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == 0 || c >= 0x80) {
        out.truncate(at);
        return false;
      }
      bytes[at + i] = (byte) c;
    }
    return true;
  }
}
