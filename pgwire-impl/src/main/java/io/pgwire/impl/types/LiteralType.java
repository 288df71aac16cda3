package io.pgwire.impl.types;

import io.pgwire.Interval;
import java.lang.invoke.MethodType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.InetAddress;
import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The type of a literal of a Java class: what a value means where the SQL does not say. */
public enum LiteralType {
  // The numbers come first, from narrow to wide, and the dates and times last.
  INT2,
  INT4,
  INT8,
  NUMERIC,
  FLOAT4,
  FLOAT8,
  BOOL,
  TEXT,
  BYTEA,
  UUID,
  INET,
  INTERVAL,
  DATE,
  TIME,
  TIMETZ,
  TIMESTAMP,
  TIMESTAMPTZ;

  private static final LiteralType[] ALL = values();

  /**
   * Holds ordinals, and -1 for none. An object of ours, kept with a class of the JDK, would keep
   * our class loader alive.
   */
  private static final ClassValue<Integer> BY_CLASS =
      new ClassValue<>() {
        @Override
        @SuppressWarnings("EnumOrdinal")
        protected Integer computeValue(Class<?> type) {
          LiteralType found = find(MethodType.methodType(type).wrap().returnType());
          return found == null ? -1 : found.ordinal();
        }
      };

  final int oid = TypeNames.oid(name().toLowerCase(Locale.ROOT));
  final int arrayOid = TypeNames.oid("_" + name().toLowerCase(Locale.ROOT));

  /** Returns the type of a value, or of an array's elements; null if its class has none. */
  static @Nullable LiteralType of(@Nullable Object value) {
    return of(value, 0);
  }

  private static @Nullable LiteralType of(@Nullable Object value, int depth) {
    if (value == null || depth > ArrayShape.MAX_DIMENSIONS) {
      return null;
    }
    Class<?> type = value.getClass();
    while (type.isArray() && type != byte[].class) {
      type = type.getComponentType();
    }
    LiteralType found = ofClass(type);
    if (found != null || !isArray(value)) {
      return found;
    }
    for (Object item : Sequences.items(value)) {
      LiteralType next = of(item, depth + 1);
      if (next == null && item != null && !isArray(item)) {
        return null;
      } else if (next != null
          && (found == null || (next.isNumber() && next.compareTo(found) > 0))) {
        found = next;
      }
    }
    return found;
  }

  /** Returns the type of a class that is no array but {@code byte[]}; null if it has none. */
  static @Nullable LiteralType ofClass(Class<?> type) {
    int ordinal = BY_CLASS.get(type);
    return ordinal < 0 ? null : ALL[ordinal];
  }

  /** Returns the type that has this OID, or whose array has. */
  static @Nullable LiteralType ofOid(int oid) {
    for (LiteralType type : ALL) {
      if (type.oid == oid || type.arrayOid == oid) {
        return type;
      }
    }
    return null;
  }

  /** Whether the server's text for a value is the same in every session. */
  boolean printsAlike() {
    return isNumber() || this == BOOL || this == UUID;
  }

  public static boolean isArray(@Nullable Object value) {
    return Sequences.isSequence(value) && !(value instanceof byte[]);
  }

  boolean isNumber() {
    return compareTo(FLOAT8) <= 0;
  }

  boolean isInteger() {
    return compareTo(INT8) <= 0;
  }

  private static @Nullable LiteralType find(Class<?> type) {
    if (BigDecimal.class.isAssignableFrom(type) || BigInteger.class.isAssignableFrom(type)) {
      return NUMERIC;
    } else if (InetAddress.class.isAssignableFrom(type)) {
      return INET;
    } else if (type == Interval.class) {
      return INTERVAL; // not by name, which shading changes
    }
    return switch (type.getName()) {
      case "java.lang.Byte", "java.lang.Short" -> INT2;
      case "java.lang.Integer" -> INT4;
      case "java.lang.Long" -> INT8;
      case "java.lang.Float" -> FLOAT4;
      case "java.lang.Double" -> FLOAT8;
      case "java.lang.Boolean" -> BOOL;
      case "java.lang.String", "java.lang.Character" -> TEXT;
      case "[B" -> BYTEA;
      case "java.util.UUID" -> UUID;
      case "java.time.Duration", "java.time.Period" -> INTERVAL;
      case "java.time.LocalDate" -> DATE;
      case "java.time.LocalTime" -> TIME;
      case "java.time.OffsetTime" -> TIMETZ;
      case "java.time.LocalDateTime" -> TIMESTAMP;
      case "java.time.Instant", "java.time.OffsetDateTime", "java.time.ZonedDateTime" ->
          TIMESTAMPTZ;
      default -> null;
    };
  }
}
