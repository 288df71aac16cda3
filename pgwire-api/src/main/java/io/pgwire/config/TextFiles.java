package io.pgwire.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads small text files as editors and shells save them. */
public final class TextFiles {
  private static final int MAX_BYTES = 16 << 20;

  private TextFiles() {}

  /**
   * Returns a file's text, with no byte-order mark and with each line break as {@code \n}. The file
   * may be UTF-8 or UTF-16; a legacy code page cannot be told from another, and is refused.
   *
   * @throws IOException if the file cannot be read or is no such text; the message quotes none of
   *     it
   */
  public static String read(Path file) throws IOException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    }
    if (bytes.length > MAX_BYTES) {
      throw new IOException("the file is larger than " + (MAX_BYTES >> 20) + " MiB");
    }
    Charset charset = charsetOf(bytes);
    CharBuffer chars = CharBuffer.allocate(bytes.length);
    boolean broken = charset.newDecoder().decode(ByteBuffer.wrap(bytes), chars, true).isError();
    // A mark also starts each further file that was appended to the first.
    String text = chars.flip().toString().replaceAll("\r\n?", "\n").replaceAll("(?m)^\uFEFF+", "");
    int nul = text.indexOf(0);
    if (broken || nul >= 0) {
      long breaks =
          text.chars().limit(nul < 0 ? text.length() : nul).filter(c -> c == '\n').count();
      throw new IOException(
          "line %d is not %s text; save the file as UTF-8".formatted(breaks + 1, charset));
    }
    return text;
  }

  /** Without a mark, UTF-16 shows in the zero half of a first character that is ASCII. */
  private static Charset charsetOf(byte[] bytes) {
    String start = new String(bytes, 0, Math.min(2, bytes.length), ISO_8859_1);
    if (start.matches("\\xFF\\xFE|[^\\x00]\\x00")) {
      return UTF_16LE;
    }
    return start.matches("\\xFE\\xFF|\\x00[^\\x00]") ? UTF_16BE : UTF_8;
  }
}
