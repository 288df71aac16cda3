package io.pgwire.impl.fuzz;

import io.pgwire.ConfigFuzz;
import io.pgwire.PgException;
import io.pgwire.fixtures.FuzzSample;
import io.pgwire.impl.protocol.MessageFuzz;
import io.pgwire.impl.sql.SqlFuzz;
import io.pgwire.impl.startup.PasswordFileFuzz;
import io.pgwire.impl.tls.KeyFuzz;
import io.pgwire.impl.types.ValueFuzz;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** The fuzz targets of this module. Each has a corpus of {@link FuzzSample}s. */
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

  List<FuzzSample> corpus() throws IOException {
    return FuzzSample.corpus(name().toLowerCase(Locale.ROOT));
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
