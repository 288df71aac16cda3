package io.pgwire.impl.types;

import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/** Steps through the text form of a container as the server writes it, and writes such text. */
final class ContainerText {
  /** What C's isspace accepts. */
  static final String SPACE = " \t\n\r\013\f";

  private final String text;
  private int next;

  ContainerText(String text) {
    this.text = text;
  }

  boolean atEnd() {
    return next == text.length();
  }

  int position() {
    return next;
  }

  String since(int position) {
    return text.substring(position, next);
  }

  boolean sees(char c) {
    return !atEnd() && text.charAt(next) == c;
  }

  boolean skip(char c) {
    boolean found = sees(c);
    next += found ? 1 : 0;
    return found;
  }

  boolean skip(String word) {
    boolean found = text.startsWith(word, next);
    next += found ? word.length() : 0;
    return found;
  }

  void expect(char c) {
    if (!skip(c)) {
      throw ValueException.malformed();
    }
  }

  /** Reads up to one of {@code stops}, or to the end. */
  String until(String stops) {
    int start = next;
    while (!atEnd() && stops.indexOf(text.charAt(next)) < 0) {
      next++;
    }
    return text.substring(start, next);
  }

  /**
   * Copies a part, quoted or not, to a length and its bytes.
   *
   * @param nullWord the unquoted text that stands for NULL
   */
  void copyPart(String stops, String nullWord, Buffer out) {
    boolean quoted = skip('"');
    String part = quoted ? restOfQuoted() : until(stops);
    if (!quoted && part.equals(nullWord)) {
      out.int32(-1);
    } else {
      int mark = out.beginValue();
      Utf8.write(part, out);
      out.endValue(mark);
    }
  }

  private String restOfQuoted() {
    StringBuilder part = new StringBuilder();
    while (true) {
      part.append(until("\"\\"));
      if (skip('"')) {
        if (!skip('"')) {
          return part.toString();
        }
        part.append('"');
      } else if (skip('\\') && !atEnd()) {
        part.append(text.charAt(next++));
      } else {
        throw ValueException.malformed();
      }
    }
  }

  /** Whether a part is empty or has one of the {@code special} characters. */
  static boolean needsQuotes(String part, String special) {
    for (int i = 0; i < part.length(); i++) {
      if (special.indexOf(part.charAt(i)) >= 0) {
        return true;
      }
    }
    return part.isEmpty();
  }

  /** Quotes a part as arrays and hstore do. */
  static String escaped(String part) {
    return quoted(part, "\\\"");
  }

  /** Returns a part of a record or a range, in quotes if it needs them; NULL is no text. */
  static String doubled(@Nullable Object part, String special) {
    String text = part == null ? "" : part.toString();
    return part != null && needsQuotes(text, special) ? quoted(text, "\"\"") : text;
  }

  private static String quoted(String part, String quote) {
    return '"' + part.replace("\\", "\\\\").replace("\"", quote) + '"';
  }
}
