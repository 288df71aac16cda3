package io.pgwire.impl.sql;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The cures for common mistakes with parameters, of which the server says only "syntax error". */
public final class ParameterAdvice {
  public static final String NO_PARAMETERS =
      "the server takes no parameters in a command of this kind; write the value into the SQL, or pass it to a function that runs the command with format() and %L";

  private static final Set<String> DEFINITIONS =
      Set.of("create", "alter", "drop", "comment", "grant", "revoke");

  /** {@code interval '1 day'} is a constant, and only a constant can follow the type. */
  private static final Set<String> TYPES =
      Set.of("interval", "date", "time", "timestamp", "timestamptz", "uuid", "json", "jsonb");

  private ParameterAdvice() {}

  static @Nullable String of(Tokens tokens, List<ParameterUse> parameters) {
    if (tokens.is(0, "set")) {
      return "SET takes no parameters; use select set_config('name', $1, true), in which true"
          + " means LOCAL";
    } else if (tokens.is(0, "notify")) {
      return "NOTIFY takes no parameters; use publish(channel, payload), or select"
          + " pg_notify($1, $2)";
    }
    if (tokens.isAny(0, DEFINITIONS) && !tokens.contains("select")) {
      return NO_PARAMETERS;
    }
    for (int i = 1; i < tokens.size(); i++) {
      if (!tokens.is(i, SqlScanner.PARAMETER)) {
        continue;
      }
      String type =
          tokens.is(i - 3, "with") && tokens.is(i - 1, "zone") ? "timestamptz" : tokens.get(i - 1);
      if (type.equals("in")) {
        return "for a list of values, write = any($%s)".formatted(tokens.parameterNumber(i));
      } else if (TYPES.contains(type)) {
        return "only a constant can follow a type's name; write $%s::%s%s"
            .formatted(
                tokens.parameterNumber(i),
                type,
                type.equals("interval")
                    ? " and bind a Duration, or multiply, as in $n * interval '1 day'"
                    : "");
      }
    }
    for (int i = 0; i < parameters.size(); i++) {
      if (parameters.get(i).isUnused()) {
        return "the SQL never uses $%s; remove that argument, and renumber the later parameters"
            .formatted(i + 1);
      }
    }
    return null;
  }
}
