package io.pgwire;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Lays out a server error for people. */
final class ErrorText {
  /** How many characters of SQL to show on each side of the position. */
  private static final int REACH = 100;

  private ErrorText() {}

  static String of(ServerMessage error, @Nullable String sql, long entry) {
    StringBuilder text = new StringBuilder();
    if (entry >= 0) {
      text.append("entry ").append(entry).append(" failed: ");
    }
    text.append(error.message()).append(" [").append(error.sqlState()).append(']');
    error.where().ifPresent(where -> copyLine(text, where));
    error.hint().ifPresent(hint -> text.append("\n  hint: ").append(hint));
    if (sql != null) {
      int position = error.position().orElse(0);
      if (position > 0 && position <= sql.codePointCount(0, sql.length()) + 1) {
        mark(text, sql, sql.offsetByCodePoints(0, position - 1));
      } else {
        String line = sql.strip().replaceAll("\\s+", " ");
        text.append("\n  sql: ").append(line, 0, Math.min(line.length(), 2 * REACH));
        text.append(line.length() > 2 * REACH ? "..." : "");
      }
    }
    return text.toString();
  }

  /** The context of a COPY goes on to quote the data, so only its start is shown. */
  private static void copyLine(StringBuilder text, String where) {
    Matcher place = Pattern.compile("(?m)^COPY [^,:\n]+, [^,:\n]+(, [^:\n]+)?").matcher(where);
    if (place.find()) {
      text.append("\n  in: ").append(place.group());
    }
  }

  private static void mark(StringBuilder text, String sql, int at) {
    int lineStart = sql.lastIndexOf('\n', at - 1) + 1;
    int lineEnd = sql.indexOf('\n', at) < 0 ? sql.length() : sql.indexOf('\n', at);
    int from = Math.max(lineStart, at - REACH);
    int to = Math.min(lineEnd, at + REACH);
    long line = 1 + sql.chars().limit(lineStart).filter(c -> c == '\n').count();
    String label = "  line " + line + ": " + (from > lineStart ? "..." : "");
    text.append('\n').append(label);
    text.append(sql.substring(from, to).replace('\t', ' ').stripTrailing());
    text.append(to < lineEnd ? "...\n" : "\n");
    text.append(" ".repeat(label.length() + sql.codePointCount(from, at))).append('^');
  }
}
