package io.pgwire.impl.types;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.pgwire.Interval;
import io.pgwire.PgException;
import io.pgwire.Range;
import io.pgwire.impl.codec.TextFormCodec;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.types.TypeDefinition.Kind;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;

/**
 * Reads a value as every class that its type allows. An input is a type's name, a space, {@code b}
 * for binary or {@code t} for text, and the value. Any other name stands for some type.
 */
public final class ValueFuzz {
  private enum Mood {
    SAD,
    HAPPY
  }

  private record Pair(int id, String name) {}

  private static final List<Class<?>> TARGETS =
      List.of(
          Object.class,
          String.class,
          boolean.class,
          byte.class,
          short.class,
          int.class,
          long.class,
          float.class,
          double.class,
          char.class,
          BigDecimal.class,
          BigInteger.class,
          UUID.class,
          Instant.class,
          LocalDate.class,
          LocalTime.class,
          LocalDateTime.class,
          OffsetTime.class,
          OffsetDateTime.class,
          ZonedDateTime.class,
          Duration.class,
          Period.class,
          Interval.class,
          InetAddress.class,
          BitSet.class,
          ByteBuffer.class,
          Range.class,
          Map.class,
          Set.class,
          Mood.class,
          Pair.class,
          byte[].class,
          boolean[].class,
          int[].class,
          int[][].class,
          long[].class,
          float[].class,
          double[].class,
          String[].class,
          Object[][].class);

  private static final List<Map<String, String>> SESSIONS =
      List.of(
          Map.of("DateStyle", "SQL, DMY", "TimeZone", "Europe/Berlin"),
          Map.of("DateStyle", "Postgres, MDY", "TimeZone", "UTC"));

  private static final TypeCatalog TYPES = new TypeCatalog();
  private static final Map<String, Integer> OIDS = new TreeMap<>();
  private static final List<String> NAMES;
  private static final Map<Field, List<RowReader<?>>> READERS = new HashMap<>();

  static {
    for (int oid = 0; oid < 10_000; oid++) {
      if (TypeNames.of(oid) != null && !(TYPES.get(oid).codec() instanceof TextFormCodec)) {
        OIDS.put(TypeNames.of(oid), oid);
      }
    }
    define("hstore", Kind.HSTORE, List.of(), List.of());
    define("vector", Kind.VECTOR, List.of(), List.of());
    define("mood", Kind.ENUM, List.of(), List.of("sad", "happy"));
    define("pair", Kind.COMPOSITE, List.of(23, 25), List.of("id", "name"));
    define("_pair", Kind.ARRAY, List.of(OIDS.get("pair")), List.of());
    NAMES = List.copyOf(OIDS.keySet());
  }

  private ValueFuzz() {}

  /** Throws the last refusal if no class can hold the value. */
  public static void decode(byte[] input) {
    int space = new String(input, ISO_8859_1).indexOf(' ');
    if (space < 0 || space + 2 > input.length) {
      return;
    }
    String name = new String(input, 0, space, ISO_8859_1);
    String type =
        OIDS.containsKey(name) ? name : NAMES.get(Math.floorMod(name.hashCode(), NAMES.size()));
    Field field = new Field("v", OIDS.get(type), -1, input[space + 1] != 't');
    int length = input.length - space - 2;
    Buffer buffer = new Buffer(64).int16(1).int32(length).bytes(input, space + 2, length);
    byte[] row = Arrays.copyOf(buffer.array(), buffer.size()); // so that reading past it shows
    PgException refusal = null;
    boolean read = false;
    for (RowReader<?> reader : READERS.computeIfAbsent(field, ValueFuzz::readers)) {
      try {
        read |= reader.read(row, 0) != null;
      } catch (PgException e) {
        refusal = e;
      }
    }
    if (!read && refusal != null) {
      throw refusal;
    }
  }

  private static List<RowReader<?>> readers(Field field) {
    List<RowReader<?>> readers = new ArrayList<>();
    for (Map<String, String> session : SESSIONS.subList(0, field.binary() ? 1 : 2)) {
      RowLayout layout = RowLayout.of(List.of(field), TYPES, session);
      for (Class<?> target : TARGETS) {
        try {
          // Every type's text is a String, which would make every input count as accepted.
          readers.add(target == String.class ? ignoring(layout) : layout.reader(target));
        } catch (PgException doesNotFit) {
          // The type is not read as this class.
        }
      }
    }
    return readers;
  }

  private static RowReader<Object> ignoring(RowLayout layout) {
    RowReader<String> reader = layout.reader(String.class);
    return (data, offset) -> {
      reader.read(data, offset);
      return null;
    };
  }

  private static void define(String name, Kind kind, List<Integer> parts, List<String> labels) {
    int oid = 20_000 + OIDS.size();
    TYPES.learn(List.of(oid), List.of(new TypeDefinition(oid, name, kind, ',', parts, labels)));
    OIDS.put(name, oid);
  }
}
