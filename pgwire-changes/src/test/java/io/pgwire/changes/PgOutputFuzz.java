package io.pgwire.changes;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.fixtures.FuzzSample;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.TimeFormats;
import io.pgwire.impl.types.TypeDefinition;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Set;

/**
 * The fuzz target of the decoder. Its input is messages, each after one byte of length; XLogData's
 * header is added here.
 */
public final class PgOutputFuzz {
  private static final PgConfig CONFIG = PgConfig.parse("host=unused");

  private PgOutputFuzz() {}

  /** Takes the target's name, and a directory to write its corpus into. */
  public static void fuzzerInitialize(String[] args) throws IOException {
    int count = 0;
    for (FuzzSample sample : FuzzSample.corpus(args[0])) {
      Files.write(Path.of(args[1], "seed-" + count++), sample.bytes());
      accepts(sample.bytes());
    }
  }

  public static void fuzzerTestOneInput(byte[] input) {
    accepts(input);
  }

  /** Returns false for a clear refusal, and throws any other failure. */
  static boolean accepts(byte[] input) {
    PgOutputDecoder decoder =
        new PgOutputDecoder(
            new ColumnTypes(CONFIG, new EmptyCatalog()),
            Progress.at(1, false),
            (event, size) -> read(event));
    try {
      for (int at = 0; at < input.length; ) {
        int length = Math.min(input[at++] & 0xff, input.length - at);
        Buffer message = new Buffer(64);
        if (length > 0 && input[at] != 'k') {
          message.int8('w').int64(0).int64(0).int64(0);
        }
        message.bytes(input, at, length);
        decoder.decode(message.array(), 0, message.size());
        at += length;
      }
      return true;
    } catch (PgException refusal) {
      return false;
    }
  }

  private static void read(ChangeEvent event) {
    var unused = event.toString();
    if (event instanceof Insert insert) {
      for (int i = 0; i < insert.row().columns().size(); i++) {
        insert.row().get(i);
      }
    }
  }

  private static final class EmptyCatalog implements ColumnTypes.Catalog {
    @Override
    public TimeFormats times() {
      return TimeFormats.MODERN;
    }

    @Override
    public List<TypeDefinition> definitions(Set<Integer> oids) {
      return List.of();
    }

    @Override
    public Instant now() {
      return Instant.EPOCH;
    }
  }
}
