package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One line of a fuzz target's corpus, the resource {@code fuzz/<name>.txt}: {@code +} if the input
 * is accepted or {@code -} if it is refused, a space, and its bytes, as ASCII and as hex digits in
 * angle brackets.
 */
public record FuzzSample(String line) {
  private static final Pattern HEX = Pattern.compile("<([0-9a-f ]*)>");

  /** Reads a corpus, without its lines that start with {@code #}. */
  public static List<FuzzSample> corpus(String target) throws IOException {
    try (InputStream in =
        requireNonNull(FuzzSample.class.getResourceAsStream("/fuzz/" + target + ".txt"), target)) {
      return new String(in.readAllBytes(), ISO_8859_1)
          .lines()
          .filter(line -> !line.startsWith("#"))
          .map(FuzzSample::new)
          .toList();
    }
  }

  public boolean isValid() {
    return line.startsWith("+");
  }

  public byte[] bytes() {
    return HEX.matcher(line.substring(2))
        .replaceAll(hex -> Matcher.quoteReplacement(unhex(hex.group(1))))
        .getBytes(ISO_8859_1);
  }

  private static String unhex(String digits) {
    return new String(HexFormat.of().parseHex(digits.replace(" ", "")), ISO_8859_1);
  }
}
