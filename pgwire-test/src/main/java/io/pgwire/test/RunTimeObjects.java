package io.pgwire.test;

import static io.pgwire.SqlState.UNDEFINED_TABLE;
import static io.pgwire.spi.SqlStates.INVALID_SCHEMA_NAME;
import static io.pgwire.spi.SqlStates.SYNTAX_ERROR;
import static io.pgwire.spi.SqlStates.UNDEFINED_COLUMN;
import static io.pgwire.spi.SqlStates.UNDEFINED_FUNCTION;
import static io.pgwire.spi.SqlStates.UNDEFINED_OBJECT;
import static io.pgwire.spi.SqlStates.WRONG_NUMBER_OF_PARAMETERS;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import java.util.Collection;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.LdcInsnNode;

/**
 * What the application makes for itself, so that the migrated schema lacks it. This goes by the
 * text of String constants, and a wrong guess only turns a finding into something unchecked.
 *
 * @param temporary the names of the temporary objects that any class makes
 * @param ofClass the names of the other objects that the statement's own class makes
 * @param setsSearchPath whether that class chooses a schema
 */
record RunTimeObjects(Set<String> temporary, Set<String> ofClass, boolean setsSearchPath) {
  private static final String NAME = "\\s+(?:if\\s+not\\s+exists\\s+)?(?:[\\w\"]+\\.)?\"?([\\w$]+)";

  private static final Pattern TEMPORARY =
      Pattern.compile(
          "(?i)\\b(?:temp(?:orary)?\\s+(?:recursive\\s+)?(?:table|view|sequence)|into\\s+temp(?:orary)?(?!\\s+table)|(?:table|view|sequence|function|procedure|type)(?=\\s+(?:if\\s+not\\s+exists\\s+)?pg_temp\\.))"
              + NAME);

  private static final Pattern CREATED =
      Pattern.compile(
          "(?i)\\b(?:add(?:\\s+column)?|create\\s+(?:or\\s+replace\\s+|unlogged\\s+|materialized\\s+)?(?:table|view|sequence|function|procedure|type|schema))"
              + NAME);

  /** No such table, column, function, type or schema. */
  private static final Set<String> UNDEFINED =
      Set.of(
          UNDEFINED_TABLE,
          UNDEFINED_COLUMN,
          UNDEFINED_FUNCTION,
          UNDEFINED_OBJECT,
          INVALID_SCHEMA_NAME);

  static Set<String> temporaryIn(Collection<ClassNode> classes) {
    return names(TEMPORARY, classes.stream().flatMap(RunTimeObjects::strings));
  }

  static RunTimeObjects of(ClassNode owner, Set<String> temporary) {
    return new RunTimeObjects(
        temporary,
        names(CREATED, strings(owner)),
        strings(owner).anyMatch(text -> text.contains("search_path")));
  }

  /** Returns why a refusal need not happen at run time. */
  Optional<String> explain(String sql, PgException refusal) {
    if (refusal.sqlState().equals(SYNTAX_ERROR)
        || refusal.sqlState().equals(WRONG_NUMBER_OF_PARAMETERS)) {
      return Optional.empty();
    }
    boolean isUndefined = UNDEFINED.contains(refusal.sqlState());
    String missing =
        isUndefined && refusal instanceof PgServerException server
            ? server.serverMessage().message()
            : "";
    // A temporary table may hide another of its name, so then any refusal may be wrong.
    return named(
            temporary, isUndefined && !refusal.sqlState().equals(UNDEFINED_COLUMN) ? missing : sql)
        .map(name -> name + " is temporary")
        .or(() -> named(ofClass, missing).map(name -> name + " is created at run time"))
        .or(
            () ->
                Optional.of("its class sets the search_path at run time")
                    .filter(
                        reason ->
                            isUndefined
                                && setsSearchPath
                                && !refusal.sqlState().equals(UNDEFINED_COLUMN)));
  }

  private static Optional<String> named(Set<String> names, String text) {
    return Stream.of(text.toLowerCase(Locale.ROOT).split("[^\\w$]+", -1))
        .filter(names::contains)
        .findFirst();
  }

  private static Set<String> names(Pattern pattern, Stream<String> texts) {
    return texts
        .flatMap(text -> pattern.matcher(text).results())
        .map(match -> match.group(1).toLowerCase(Locale.ROOT))
        .collect(Collectors.toSet());
  }

  private static Stream<String> strings(ClassNode owner) {
    return owner.methods.stream()
        .flatMap(method -> Stream.of(method.instructions.toArray()))
        .flatMap(
            instruction ->
                switch (instruction) {
                  case LdcInsnNode constant -> Stream.of(constant.cst);
                  case InvokeDynamicInsnNode concatenation -> Stream.of(concatenation.bsmArgs);
                  default -> Stream.empty();
                })
        .filter(String.class::isInstance)
        .map(String.class::cast);
  }
}
