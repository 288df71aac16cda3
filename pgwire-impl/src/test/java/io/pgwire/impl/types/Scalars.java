package io.pgwire.impl.types;

import static net.jqwik.api.Arbitraries.bytes;
import static net.jqwik.api.Arbitraries.integers;
import static net.jqwik.api.Arbitraries.longs;
import static net.jqwik.api.Arbitraries.oneOf;
import static net.jqwik.api.Arbitraries.shorts;
import static net.jqwik.api.Arbitraries.strings;
import static net.jqwik.api.Combinators.combine;

import io.pgwire.Interval;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.function.Function;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.RandomDistribution;

/** Values of every scalar type, each with a literal that no codec had a part in. */
final class Scalars {
  record Scalar(String type, Object value, String literal) {
    String sqlType() {
      return type.equals("char") ? "\"char\"" : type;
    }
  }

  private Scalars() {}

  static Arbitrary<Scalar> all(int version) {
    List<Arbitrary<? extends Scalar>> all = new ArrayList<>();
    all.addAll(numbers());
    all.addAll(texts());
    all.addAll(times());
    all.addAll(addresses());
    all.add(intervals(version));
    if (version >= 13) {
      all.add(printed("xid8", anyLong().map(Scalars::unsigned)));
    }
    return oneOf(all);
  }

  private static List<Arbitrary<Scalar>> numbers() {
    Arbitrary<Long> uint32 = anyLong().map(bits -> bits & 0xFFFF_FFFFL);
    Arbitrary<BigInteger> digits =
        combine(anyLong(), integers().between(1, 5))
            .as((n, power) -> BigInteger.valueOf(n).pow(power));
    return List.of(
        printed("bool", Arbitraries.of(true, false)),
        printed("int2", shorts()),
        printed("int4", integers()),
        printed("int8", anyLong()),
        printed("oid", uint32),
        printed("xid", uint32),
        printed("cid", uint32),
        printed("float4", anyLong().map(bits -> Float.intBitsToFloat(bits.intValue()))),
        printed("float8", anyLong().map(Double::longBitsToDouble)),
        printed("numeric", combine(digits, integers().between(0, 60)).as(BigDecimal::new)),
        scalars("money", anyLong().map(n -> BigDecimal.valueOf(n, 2)), BigDecimal::toPlainString),
        anyLong()
            .map(n -> new Scalar("pg_lsn", unsigned(n), print("%x/%x", n >>> 32, n.intValue()))),
        printed("uuid", combine(anyLong(), anyLong()).as(UUID::new)),
        printed("varbit", strings().withChars("01").ofMaxLength(70)),
        scalars(
            "varbit",
            Arbitraries.of(true, false).array(boolean[].class).ofMaxSize(70),
            bits ->
                Arrays.toString(bits)
                    .replace("true", "1")
                    .replace("false", "0")
                    .replaceAll("[^01]", "")));
  }

  private static List<Arbitrary<Scalar>> texts() {
    Arbitrary<String> text =
        oneOf(
                integers().between(1, 0x7f),
                integers().between(0x80, 0xD7FF),
                integers().between(0xE000, 0x10FFFF))
            .map(Character::toString)
            .list()
            .ofMaxSize(15)
            .map(characters -> String.join("", characters));
    Arbitrary<String> word = strings().alpha().withChars(" 'é你").ofMaxLength(20);
    return List.of(
        printed("text", text),
        printed("varchar", text),
        printed("bpchar", text),
        printed("name", text),
        printed("char", integers().between(1, 0x7f).map(Character::toString)),
        printed("json", word.map(" { \"b\":1.0, \"a\":\"%s\" }"::formatted)),
        printed("jsonb", word.map("{\"a\": [1.50, null, \"%s\"]}"::formatted)),
        printed("xml", word.map("<a b=\"c\">%s</a>"::formatted)),
        printed("regtype", Arbitraries.of("integer", "text[]", "timestamp with time zone")),
        printed("regclass", Arbitraries.of("pg_class", "information_schema.tables")),
        scalars(
            "bytea",
            bytes().array(byte[].class).ofMaxSize(40),
            bytes -> "\\x" + HexFormat.of().formatHex(bytes)));
  }

  private static List<Arbitrary<Scalar>> times() {
    Arbitrary<LocalTime> time =
        between(0, 86_399_999_999L).map(micros -> LocalTime.ofNanoOfDay(micros * 1000));
    Arbitrary<ZoneOffset> offset =
        integers().between(-57_599, 57_599).map(ZoneOffset::ofTotalSeconds);
    Arbitrary<LocalDateTime> stamp = combine(datesUpTo(294_275), time).as(LocalDateTime::of);
    return List.of(
        scalars("date", datesUpTo(5_874_897), date -> literal(date, "")),
        printed("time", time),
        printed("timetz", combine(time, offset).as(LocalTime::atOffset)),
        scalars("timestamp", stamp, at -> literal(at.toLocalDate(), at.toLocalTime())),
        combine(stamp, offset)
            .as(
                (at, zone) ->
                    new Scalar(
                        "timestamptz",
                        at.toInstant(zone),
                        literal(at.toLocalDate(), at.toLocalTime() + " " + zone))));
  }

  static Arbitrary<Scalar> intervals(int version) {
    // Before version 15 the server's text has room for only 32 bits of hours.
    long limit = version < 15 ? Integer.MAX_VALUE * 3_600_000_000L : Long.MAX_VALUE;
    Arbitrary<Long> micros = oneOf(Arbitraries.of(0L), between(-limit, limit));
    int most = Integer.MAX_VALUE - 1;
    Arbitrary<Integer> count = oneOf(Arbitraries.of(0), between(-most, most).map(Long::intValue));
    return combine(count, count, micros, Arbitraries.of(true, false))
        .as(
            (months, days, time, jdk) -> {
              Object value = new Interval(months, days, time);
              String literal =
                  print(
                      "P%dM%dDT%dH%sS",
                      months,
                      days,
                      time / 3_600_000_000L,
                      BigDecimal.valueOf(time % 3_600_000_000L, 6).toPlainString());
              if (jdk && months == 0 && days == 0) {
                value = Duration.of(time, ChronoUnit.MICROS);
              } else if (jdk && time == 0) {
                value = Period.of(0, months, days).normalized();
              }
              return new Scalar("interval", value, literal);
            });
  }

  /** Most words are zero or ffff, since those decide how an IPv6 address is printed. */
  private static List<Arbitrary<Scalar>> addresses() {
    Arbitrary<String> word =
        oneOf(Arbitraries.of(0), Arbitraries.of(0, 1, 0xffff), integers().between(0, 0xffff))
            .map(n -> print("%04x", n));
    Arbitrary<InetAddress> address =
        Arbitraries.of(2, 8, 8)
            .flatMap(words -> word.list().ofSize(words))
            .map(words -> address(HexFormat.of().parseHex(String.join("", words))));
    Arbitrary<Integer> octet = integers().between(0, 255);
    return List.of(
        scalars("inet", address, InetAddress::getHostAddress),
        scalars("cidr", address, InetAddress::getHostAddress),
        printed("inet", combine(octet, integers().between(0, 31)).as("10.%s.0.7/%s"::formatted)),
        printed("cidr", integers().between(32, 128).map("2001:db8::/%s"::formatted)));
  }

  private static InetAddress address(byte[] bytes) {
    try {
      return bytes.length == 4
          ? InetAddress.getByAddress(bytes)
          : Inet6Address.getByAddress(null, bytes, -1);
    } catch (UnknownHostException e) {
      throw new AssertionError(e);
    }
  }

  private static Arbitrary<LocalDate> datesUpTo(int year) {
    return between(LocalDate.of(-4712, 1, 1).toEpochDay(), LocalDate.of(year, 12, 31).toEpochDay())
        .map(LocalDate::ofEpochDay);
  }

  private static String literal(LocalDate date, Object time) {
    int year = date.getYear();
    String era = year > 0 ? "AD" : "BC";
    return print(
        "%04d-%02d-%02d %s %s",
        year > 0 ? year : 1 - year, date.getMonthValue(), date.getDayOfMonth(), time, era);
  }

  private static Arbitrary<Long> anyLong() {
    return between(Long.MIN_VALUE, Long.MAX_VALUE);
  }

  /** Draws small and large numbers alike. */
  private static Arbitrary<Long> between(long min, long max) {
    return oneOf(
        longs().between(min, max),
        longs().between(min, max).withDistribution(RandomDistribution.uniform()));
  }

  private static BigInteger unsigned(long bits) {
    return new BigInteger(Long.toUnsignedString(bits));
  }

  @SuppressWarnings("AnnotateFormatMethod") // the annotation is not on the class path
  private static String print(String format, Object... values) {
    return String.format(Locale.ROOT, format, values);
  }

  private static <T> Arbitrary<Scalar> printed(String type, Arbitrary<T> values) {
    return scalars(type, values, Object::toString);
  }

  private static <T> Arbitrary<Scalar> scalars(
      String type, Arbitrary<T> values, Function<T, String> literal) {
    return values.map(value -> new Scalar(type, value, literal.apply(value)));
  }
}
