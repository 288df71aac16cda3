package io.pgwire.impl.client;

import static java.util.stream.Collectors.joining;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Execute;
import io.pgwire.impl.engine.Reply;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.RowLayout;
import io.pgwire.impl.types.RowReader;
import io.pgwire.impl.types.Survey;
import io.pgwire.impl.types.Types;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Looks up what only a result shows: columns that were not described beforehand, and the fields of
 * anonymous records. The statement has run by then, so a failure here never fails the call; the
 * value is left as text, or refuses to be read.
 */
final class ResultTypes {
  /** Below the server's limit on the columns of a result. */
  private static final int FIELDS_PER_STATEMENT = 1000;

  private final Set<Integer> checked = new HashSet<>();
  private final Session session;
  private RowLayout layout;

  ResultTypes(Session session, RowLayout layout) {
    this.session = session;
    this.layout = layout;
  }

  /** Whether the statement's own layout reads the reply, as it nearly always does. */
  static boolean areKnown(Statement statement, Reply reply) {
    return !statement.layout.dependsOnSession() && statement.describes(reply);
  }

  /** Starts on a reply whose columns have arrived. */
  static ResultTypes of(Session session, Statement statement, Reply reply, Deadline deadline) {
    Map<String, String> parameters = session.link.engine.parameters().snapshot();
    if (statement.describes(reply)) {
      return new ResultTypes(session, statement.layout.in(parameters));
    }
    session.link.cache.evict(statement);
    Types types = resolve(session, Statement.typesOf(reply.columns()), deadline);
    return new ResultTypes(session, RowLayout.of(reply.columns(), types, parameters));
  }

  /** Like {@link TypeLookup#resolve}, but makes do with what is known if that fails. */
  static Types resolve(Session session, Collection<Integer> oids, Deadline deadline) {
    Types known = session.link.schema.types();
    try {
      return known.doubtful(oids, false).isEmpty()
          ? known
          : TypeLookup.resolve(session, List.of(), oids, deadline);
    } catch (PgException failure) {
      log(failure);
      return known;
    }
  }

  /** Returns the layout that reads some rows, which {@code rows} feeds to any reader. */
  RowLayout layout(Consumer<RowReader<Void>> rows, Deadline deadline) {
    if (!layout.hasAnonymousRecords()) {
      return layout;
    }
    try {
      complete(rows, deadline);
    } catch (PgException failure) {
      log(failure);
    }
    return layout;
  }

  /** Returns a reader for rows that are still arriving. */
  <T extends @Nullable Object> RowReader<T> reader(Mapping<T> mapping) {
    if (!layout.hasAnonymousRecords()) {
      return mapping.reader(layout);
    }
    return (data, offset) ->
        mapping
            .reader(layout(row -> row.read(data, offset), session.deadline()))
            .read(data, offset);
  }

  private void complete(Consumer<RowReader<Void>> rows, Deadline deadline) {
    Survey survey = new Survey(layout);
    rows.accept(survey);
    if (!checked.containsAll(survey.types())) {
      Set<Integer> wanted = new HashSet<>(survey.types());
      if (!layout.types().doubtful(wanted, false).isEmpty()) {
        wanted.addAll(Statement.typesOf(layout.fields()));
        wanted.addAll(checked);
        Types types = TypeLookup.resolve(session, List.of(), wanted, deadline);
        layout = types.equals(layout.types()) ? layout : layout.with(types);
        survey = new Survey(layout);
        rows.accept(survey);
      }
      checked.addAll(wanted);
    }
    List<Integer> opaque = survey.opaqueTypes();
    for (int from = 0; from < opaque.size(); from += FIELDS_PER_STATEMENT) {
      int to = Math.min(opaque.size(), from + FIELDS_PER_STATEMENT);
      Buffer fields = new Buffer(256);
      survey.bind(from, to, fields);
      echo(opaque.subList(from, to), fields, deadline).first(survey.answer(from, to));
    }
  }

  /** Sends values back to the server, which alone can turn their binary form into text. */
  private Reply echo(List<Integer> types, Buffer values, Deadline deadline) {
    String sql =
        IntStream.rangeClosed(1, types.size())
            .mapToObj(number -> "$" + number)
            .collect(joining(",", "select ", ""));
    Step step =
        new Step(session.link.engine.statements().unnamed(sql, types), values, List.of(), 1);
    // The server may refuse its own value, as for a domain's NOT VALID check.
    return session.withoutHarm(
        alone -> {
          alone.run(new Execute(step), null, deadline);
          return step;
        },
        deadline);
  }

  private static void log(PgException failure) {
    System.getLogger("io.pgwire")
        .log(
            System.Logger.Level.WARNING,
            "the types of a result could not be looked up: SQLSTATE " + failure.sqlState());
  }
}
