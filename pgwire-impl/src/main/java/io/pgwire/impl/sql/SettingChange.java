package io.pgwire.impl.sql;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A SET, a RESET or a call of set_config, whose operands may be parameters. */
record SettingChange(Operand name, Operand value, Operand local) {
  /** The words after SET that make it end with the transaction, unless they start a longer name. */
  private static final Set<String> LOCAL = Set.of("local", "transaction", "constraints");

  /** The settings that decide what a name means; "$user" in search_path follows the role. */
  private static final Set<String> OF_NAMES =
      Set.of("search_path", "role", "session_authorization");

  private static final Set<String> TRUE = Set.of("true", "t", "on", "yes", "y", "1");

  /** A constant, the parameter with this number, or with neither, something computed. */
  record Operand(@Nullable String constant, int parameter) {
    static final Operand COMPUTED = new Operand(null, 0);

    static Operand of(Object constant) {
      return new Operand(constant.toString(), 0);
    }

    /** Reads the argument of a function from {@code first} up to the token {@code end}. */
    static Operand read(Tokens tokens, int first, int end) {
      if (end != first + 1 && !(end == first + 3 && tokens.is(first + 1, "::"))) {
        return COMPUTED;
      }
      return switch (tokens.get(first)) {
        case SqlScanner.PARAMETER -> new Operand(null, tokens.parameterNumber(first));
        case SqlScanner.STRING -> of(tokens.contents(first));
        case "true", "false" -> of(tokens.get(first));
        default -> COMPUTED;
      };
    }

    @Nullable String in(@Nullable Object[] arguments) {
      if (parameter < 1 || parameter > arguments.length) {
        return constant;
      }
      Object argument = arguments[parameter - 1];
      return argument instanceof String || argument instanceof Boolean ? argument.toString() : null;
    }
  }

  /** Reads a SET or a RESET. */
  static SettingChange ofCommand(Tokens tokens) {
    int name = tokens.is(1, "local") || tokens.is(1, "session") ? 2 : 1;
    String setting =
        tokens.is(name + 1, ".")
            ? "custom"
            : switch (tokens.name(name)) {
              case "schema" -> "search_path";
              case "authorization", "session" -> "session_authorization";
              default -> tokens.name(name);
            };
    return new SettingChange(
        setting.equals("all") ? Operand.COMPUTED : Operand.of(setting),
        Operand.of(tokens.textFrom(0)),
        Operand.of(tokens.isAny(1, LOCAL)));
  }

  /** Whether a SET or a RESET names a setting such as {@code local.tenant}. */
  static boolean onlyLooksLocal(Tokens tokens) {
    return tokens.isAny(1, LOCAL) && tokens.is(2, ".");
  }

  /**
   * Reads the call of set_config whose name is at an index.
   *
   * @param certain whether it runs exactly once; if not, its value cannot be relied on
   */
  static SettingChange ofCall(Tokens tokens, int index, boolean certain) {
    List<Integer> items = tokens.items(index + 1);
    if (items.size() != 4) {
      return new SettingChange(Operand.COMPUTED, Operand.COMPUTED, Operand.COMPUTED);
    }
    int first = items.getFirst();
    boolean custom = tokens.is(first, SqlScanner.STRING) && tokens.contents(first).contains(".");
    return new SettingChange(
        custom ? Operand.of("custom") : Operand.read(tokens, first, items.get(1) - 1),
        certain ? Operand.read(tokens, items.get(1), items.get(2) - 1) : Operand.COMPUTED,
        Operand.read(tokens, items.get(2), items.get(3) - 1));
  }

  /** Whether it is known to end with the transaction. */
  boolean isLocal(@Nullable Object[] arguments) {
    String text = local.in(arguments);
    return text != null && TRUE.contains(text.toLowerCase(Locale.ROOT));
  }

  boolean mayChangeNames(@Nullable Object[] arguments) {
    String setting = name.in(arguments);
    return setting == null || OF_NAMES.contains(setting.toLowerCase(Locale.ROOT));
  }

  NameContext applyTo(NameContext before, @Nullable Object[] arguments) {
    if (!mayChangeNames(arguments)) {
      return before;
    }
    String setting = name.in(arguments);
    String text = value.in(arguments);
    return setting == null || text == null
        ? NameContext.unknown()
        : before.with(setting.toLowerCase(Locale.ROOT), text);
  }
}
