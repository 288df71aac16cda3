package io.pgwire.impl.query;

import static java.util.stream.Collectors.joining;

import io.pgwire.PgException;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.exchange.Execute;
import io.pgwire.impl.exchange.StatementReply;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.row.RecordFieldScan;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.types.TypeCatalog;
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

  private final Set<Integer> lookedUp = new HashSet<>();
  private final ConnectionAccess access;
  private RowLayout layout;

  ResultTypes(ConnectionAccess access, RowLayout layout) {
    this.access = access;
    this.layout = layout;
  }

  /** Whether the statement's own layout reads the reply, as it nearly always does. */
  static boolean areKnown(DescribedStatement statement, StatementReply reply) {
    return !statement.layout.dependsOnSession() && statement.describes(reply);
  }

  /** Starts on a reply whose columns have arrived. */
  static ResultTypes of(
      ConnectionAccess access,
      DescribedStatement statement,
      StatementReply reply,
      Deadline deadline) {
    Map<String, String> parameters = access.connection().parameters().snapshot();
    if (statement.describes(reply)) {
      return new ResultTypes(access, statement.layout.in(parameters));
    }
    access.connection().cache().evict(statement);
    TypeCatalog types = resolve(access, DescribedStatement.typesOf(reply.columns()), deadline);
    return new ResultTypes(access, RowLayout.of(reply.columns(), types, parameters));
  }

  /** Like {@link TypeLookup#resolve}, but makes do with what is known if that fails. */
  static TypeCatalog resolve(ConnectionAccess access, Collection<Integer> oids, Deadline deadline) {
    TypeCatalog known = access.connection().types().current();
    try {
      return known.needingLookup(oids, false).isEmpty()
          ? known
          : TypeLookup.resolve(access, List.of(), oids, deadline);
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
  <T extends @Nullable Object> RowReader<T> reader(RowMapping<T> mapping) {
    if (!layout.hasAnonymousRecords()) {
      return mapping.readerAfterRun(layout);
    }
    return (data, offset) ->
        mapping
            .readerAfterRun(layout(row -> row.read(data, offset), access.deadline()))
            .read(data, offset);
  }

  private void complete(Consumer<RowReader<Void>> rows, Deadline deadline) {
    RecordFieldScan scan = new RecordFieldScan(layout);
    rows.accept(scan);
    if (!lookedUp.containsAll(scan.types())) {
      Set<Integer> wanted = new HashSet<>(scan.types());
      if (!layout.types().needingLookup(wanted, false).isEmpty()) {
        wanted.addAll(DescribedStatement.typesOf(layout.fields()));
        wanted.addAll(lookedUp);
        TypeCatalog types = TypeLookup.resolve(access, List.of(), wanted, deadline);
        layout = types.equals(layout.types()) ? layout : layout.with(types);
        scan = new RecordFieldScan(layout);
        rows.accept(scan);
      }
      lookedUp.addAll(wanted);
    }
    List<Integer> opaque = scan.opaqueTypes();
    for (int from = 0; from < opaque.size(); from += FIELDS_PER_STATEMENT) {
      int to = Math.min(opaque.size(), from + FIELDS_PER_STATEMENT);
      Buffer fields = new Buffer(256);
      scan.bind(from, to, fields);
      echo(opaque.subList(from, to), fields, deadline).first(scan.answer(from, to));
    }
  }

  /** Sends values back to the server, which alone can turn their binary form into text. */
  private StatementReply echo(List<Integer> types, Buffer values, Deadline deadline) {
    String sql =
        IntStream.rangeClosed(1, types.size())
            .mapToObj(number -> "$" + number)
            .collect(joining(",", "select ", ""));
    BoundStatement bound =
        new BoundStatement(
            access.connection().statementNames().unnamed(sql, types), values, List.of(), 1);
    // The server may refuse its own value, as for a domain's NOT VALID check.
    return LookupSavepoint.around(
        access,
        alone -> {
          alone.run(new Execute(bound), null, deadline);
          return bound;
        },
        deadline);
  }

  private static void log(PgException failure) {
    Log.warn("the types of a result could not be looked up: SQLSTATE " + failure.sqlState());
  }
}
