package io.pgwire.impl.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.pgwire.ConfigFuzz;
import io.pgwire.PgException;
import io.pgwire.impl.protocol.MessageFuzz;
import io.pgwire.impl.sql.SqlFuzz;
import io.pgwire.impl.startup.PasswordFileFuzz;
import io.pgwire.impl.tls.KeyFuzz;
import io.pgwire.impl.types.ValueFuzz;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The fuzz targets. Each has a corpus in {@code fuzz/<name>.txt}, with one input on a line: {@code
 * +} if it is accepted or {@code -} if it is refused, a space, and its bytes, as ASCII and as hex
 * digits in angle brackets.
 */
@SuppressWarnings("ImmutableEnumChecker") // the parsers are static methods
public enum Fuzzed {
  MESSAGES(MessageFuzz::frame),
  VALUES(ValueFuzz::decode),
  CONNECTION(ConfigFuzz::connectionString),
  SERVICE(ConfigFuzz::serviceFile),
  PASSFILE(PasswordFileFuzz::find),
  SQL(SqlFuzz::scan),
  KEYS(KeyFuzz::read);

  private interface Parser {
    void parse(byte[] input) throws IOException;
  }

  /** One line of a corpus. */
  record Sample(String line) {
    private static final Pattern HEX = Pattern.compile("<([0-9a-f ]*)>");

    boolean isValid() {
      return line.startsWith("+");
    }

    byte[] bytes() {
      return HEX.matcher(line.substring(2))
          .replaceAll(hex -> Matcher.quoteReplacement(unhex(hex.group(1))))
          .getBytes(ISO_8859_1);
    }

    private static String unhex(String digits) {
      return new String(HexFormat.of().parseHex(digits.replace(" ", "")), ISO_8859_1);
    }
  }

  private static Path scratch;

  private final Parser parser;

  Fuzzed(Parser parser) {
    this.parser = parser;
  }

  /** Returns false for a clear refusal, and throws any other failure. */
  boolean accepts(byte[] input) throws IOException {
    try {
      parser.parse(input);
      return true;
    } catch (PgException refusal) {
      if (refusal.sqlState().length() != 5 || refusal.getMessage().isBlank()) {
        throw new AssertionError("the refusal does not explain itself", refusal);
      }
      return false;
    }
  }

  List<Sample> corpus() throws IOException {
    String name = "/fuzz/" + name().toLowerCase(Locale.ROOT) + ".txt";
    try (InputStream in = Fuzzed.class.getResourceAsStream(name)) {
      return new String(in.readAllBytes(), ISO_8859_1)
          .lines()
          .filter(line -> !line.startsWith("#"))
          .map(Sample::new)
          .toList();
    }
  }

  /** Returns a private file with this content, which the next call replaces. */
  public static Path file(byte[] content) throws IOException {
    if (scratch == null) {
      scratch = Files.createTempFile("pgwire-fuzz", "");
      scratch.toFile().deleteOnExit();
    }
    return Files.write(scratch, content);
  }
}
