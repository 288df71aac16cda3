package io.pgwire.impl.row;

import io.pgwire.PgException;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.sql.ParameterAdvice;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.DeclaredValue;
import io.pgwire.impl.types.JavaType;
import io.pgwire.impl.types.LiteralType;
import io.pgwire.impl.types.OwnType;
import io.pgwire.impl.types.PgType;
import io.pgwire.impl.types.RecordSnapshot;
import io.pgwire.impl.types.TypeChoice;
import io.pgwire.impl.types.TypeNames;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Explains arguments that do not go with a statement, with a cure only where that would work. */
public final class Misfits {
  private Misfits() {}

  /** Returns what the user's SQL calls a parameter. */
  public static String nameOf(@Nullable Sql sql, int index) {
    return sql != null && index < sql.parameterNames().size()
        ? ":" + sql.parameterNames().get(index)
        : "$" + (index + 1);
  }

  static PgException wrongCount(@Nullable Sql sql, int expected, @Nullable Object[] arguments) {
    int given = arguments.length;
    String cure;
    if (given < expected) {
      boolean whole = given == 1 && NamedArguments.isSource(arguments[0]);
      cure =
          "give one for each $n"
              + (whole ? ", or take the parts of a record or a Map by name, as in :id" : "");
    } else if (sql != null && sql.highestParameter() > expected) {
      cure = ParameterAdvice.NO_PARAMETERS;
    } else {
      cure =
          "the SQL never uses $%1$s, so remove that argument; inside quotes or a DO block, $%1$s is only text"
              .formatted(expected + 1);
    }
    return new PgException(
        "07001",
        "the statement has %s parameter%s, but got %s argument%s; %s"
            .formatted(expected, expected == 1 ? "" : "s", given, given == 1 ? "" : "s", cure));
  }

  static PgException refused(
      @Nullable Sql sql, int index, PgType type, @Nullable Object argument, ValueException cause) {
    Object given = DeclaredValue.bare(argument);
    Object value = given == null ? null : RecordSnapshot.originalOf(given);
    String parameter = nameOf(sql, index);
    String javaType =
        switch (value) {
          case null -> "null";
          case List<?> list -> "List";
          case Set<?> set -> "Set";
          default -> JavaType.nameOf(value.getClass());
        };
    String message =
        "parameter %s (%s) cannot take this %s: %s"
            .formatted(parameter, type.name(), javaType, cause.getMessage());
    if (cause.sqlState().equals(ValueException.MISMATCH) && value != null) {
      boolean inList =
          sql != null
              && index < sql.parameters().size()
              && sql.parameters().get(index).isAloneInList();
      message +=
          inList && LiteralType.isArray(value)
              ? "; for a list of values, write = any(%1$s) in place of in (%1$s), or <> all(%1$s) in place of not in (%1$s)"
                  .formatted(parameter)
              : cure(sql == null ? null : parameter, type, value);
    }
    return new PgException(cause.sqlState(), message, cause.getCause());
  }

  /** The value's own type has been tried wherever it could not change the value unasked. */
  private static String cure(@Nullable String parameter, PgType type, Object value) {
    OwnType own = TypeChoice.ownType(value);
    if (!own.isTyped()) {
      return type.advice(value.getClass());
    }
    String ownCast = "::" + String.valueOf(TypeNames.of(own.oid())).replaceFirst("^_(.*)", "$1[]");
    String cast = "";
    if (type.codec() == TextCodec.INSTANCE && value instanceof byte[]) {
      cast =
          "::bytea"; // the server has picked a function's form for text, and may have one for bytes
    } else if (type.codec() == TextCodec.INSTANCE && !own.isArray()) {
      cast = (own.printsAlike() ? "" : ownCast) + "::text";
    } else if (TypeChoice.mixesZones(own.oid(), type) || TypeChoice.cutsATime(own.oid(), type)) {
      cast = ownCast;
    } else if (value instanceof Boolean && type.name().equals("int4")) {
      cast = ownCast + "::int4";
    }
    return cast.isEmpty() || parameter == null
        ? ""
        : ", or cast the parameter in the SQL, as in " + parameter + cast;
  }
}
