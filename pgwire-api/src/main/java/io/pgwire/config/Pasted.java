package io.pgwire.config;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds what copying from a web page, a shell or a file has left in a connection string. */
public final class Pasted {
  private static final Pattern INVISIBLE = Pattern.compile("[\\u00A0\\u2007\\u202F\\u200B\\uFEFF]");

  private Pasted() {}

  /** Returns the name of the first invisible character in some text, if there is one. */
  static Optional<String> invisible(String text) {
    Matcher found = INVISIBLE.matcher(text);
    return found.find() ? Optional.of(nameOf(text.charAt(found.start()))) : Optional.empty();
  }

  /** Returns a clause to end an error about some text with, or else the empty string. */
  static String hint(String text) {
    return invisible(text).map(name -> "; it holds " + name + ", so type it again").orElse("");
  }

  /** Returns a hint for a name that the server does not know, if it seems to have a stray part. */
  public static Optional<String> strayIn(String name) {
    return invisible(name)
        .map(found -> "the name holds " + found)
        .or(
            () ->
                Optional.of(name)
                    .filter(text -> text.matches("(?s).*['\";`\\u2019\\u201D]"))
                    .map(text -> "the name ends in " + text.charAt(text.length() - 1)))
        .map(problem -> problem + ", which may have been pasted with the connection string");
  }

  private static String nameOf(char invisible) {
    String kind =
        switch (invisible) {
          case 0xFEFF -> "a byte-order mark";
          case 0x200B -> "a zero-width space";
          default -> "a no-break space";
        };
    return "%s (U+%04X)".formatted(kind, (int) invisible);
  }
}
