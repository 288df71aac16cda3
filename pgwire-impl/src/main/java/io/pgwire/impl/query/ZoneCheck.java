package io.pgwire.impl.query;

import io.pgwire.PgServerException;
import io.pgwire.SqlState;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.types.OwnType;
import io.pgwire.impl.types.TypeChoice;
import io.pgwire.impl.types.TypeNames;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Decides whether a LocalDateTime or a LocalDate may go to a function for which the server has
 * inferred a timestamptz. The server prefers that form, and would also cast to it unasked, by the
 * session's zone. So the function must have a form for the value's own type, and no other argument
 * may have a zone.
 */
final class ZoneCheck {
  private static final int TIMESTAMPTZ = TypeNames.oid("timestamptz");
  private static final String FORM_WITHOUT_ZONE =
      """
      select from pg_catalog.pg_proc
      where proname = $1::text::name and $3::int between pronargs - pronargdefaults and pronargs
        and $2::oid = any(proargtypes) and $4::oid <> all(proargtypes)
      limit 1""";

  private final ParameterTypeSearch search;
  private final Describer describer;
  private final DescribedStatement statement;

  ZoneCheck(ParameterTypeSearch search, Describer describer, DescribedStatement statement) {
    this.search = search;
    this.describer = describer;
    this.statement = statement;
  }

  /**
   * Returns the wanted types, but leaves to the server those that a zone would change. Their values
   * are then refused.
   */
  List<Integer> withoutZoneChanges(List<OwnType> wanted) {
    List<Integer> declared =
        IntStream.range(0, wanted.size())
            .mapToObj(
                i -> wanted.get(i).isTyped() ? wanted.get(i).oid() : statement.declared.get(i))
            .toList();
    List<Integer> kept = new ArrayList<>();
    for (int i = 0; i < wanted.size(); i++) {
      int own = wanted.get(i).oid();
      ParameterUse use = statement.sql.parameters().get(i);
      boolean safe =
          !TypeChoice.mixesZones(own, statement.parameters.type(i))
              || use.onlyCalls().stream()
                  .allMatch(
                      call ->
                          call.function().equals("timezone")
                              || (hasForm(call, own) && hasNoZonedArgument(call, declared)));
      kept.add(safe ? own : TypeChoice.INFERRED);
    }
    return kept;
  }

  private boolean hasForm(ParameterUse.Call call, int own) {
    try {
      return LookupSavepoint.around(
          describer.undoRefusal(),
          alone ->
              !QueryExecution.selectWith(
                      alone,
                      FORM_WITHOUT_ZONE,
                      describer.deadline(),
                      call.function(),
                      own,
                      call.arguments(),
                      TIMESTAMPTZ)
                  .isEmpty(),
          describer.deadline());
    } catch (PgServerException refused) {
      if (!refused.sqlState().equals(SqlState.INSUFFICIENT_PRIVILEGE)) {
        throw refused;
      }
      return false;
    }
  }

  /** A new parameter in a COALESCE with an argument gets that argument's type. */
  private boolean hasNoZonedArgument(ParameterUse.Call call, List<Integer> declared) {
    List<Integer> types = new ArrayList<>(declared);
    List<Integer> toCheck = new ArrayList<>();
    Map<ParameterUse.Span, String> wrapped = new HashMap<>();
    for (ParameterUse.Span span : call.others()) {
      String argument = statement.sql.text().substring(span.start(), span.end());
      if (argument.matches("\\$[0-9]+")) {
        toCheck.add(Integer.parseInt(argument.substring(1)) - 1);
      } else {
        toCheck.add(types.size());
        types.add(TypeChoice.INFERRED);
        wrapped.put(span, "coalesce(" + argument + ", $" + types.size() + ")");
      }
    }
    List<Integer> inferred =
        toCheck.isEmpty() ? List.of() : search.probe(statement.sql.replace(wrapped), types);
    return inferred != null
        && toCheck.stream().noneMatch(index -> inferred.get(index) == TIMESTAMPTZ);
  }
}
