package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Row;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.FunctionCall;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.Parameters;
import io.pgwire.impl.types.RowLayout;
import io.pgwire.impl.types.Types;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Calls functions with the FunctionCall message, and remembers their OIDs and types. */
final class Functions {
  private static final int MAX_KNOWN = 256;
  private static final int FIRST_USER_OID = 16_384;
  private static final String UNDEFINED_FUNCTION = "42883";

  /** Both casts also take an OID in digits. */
  private static final String LOOK_UP =
      "select oid::int8, proargtypes::text, prorettype::int8, proretset, proname"
          + " from pg_catalog.pg_proc"
          + " where oid = case when $1::text like '%(%' then $1::text::pg_catalog.regprocedure::oid"
          + " else $1::text::pg_catalog.regproc::oid end";

  private record Signature(
      int oid,
      List<Integer> inputs,
      Parameters parameters,
      RowLayout result,
      Types types,
      Sql asSql) {
    /** Asks the server only about the composites that it has, and the enums that it takes. */
    boolean isCurrent(Session session, Deadline deadline) {
      return types.equals(session.link.schema.types())
          && TypeLookup.resolve(session, inputs, Statement.typesOf(result.fields()), deadline)
              .equals(result.types());
    }
  }

  private final Map<String, Signature> known = new ConcurrentHashMap<>();

  <T> @Nullable T call(
      Session session,
      String function,
      Class<T> resultType,
      @Nullable Object[] arguments,
      Deadline deadline) {
    Signature cached = known.get(function);
    if (cached != null && cached.isCurrent(session, deadline)) {
      try {
        return call(session, cached, resultType, arguments, deadline);
      } catch (PgServerException e) {
        // With a context, the error came from inside the function, which therefore still exists.
        if (!e.sqlState().equals(UNDEFINED_FUNCTION) || e.serverMessage().where().isPresent()) {
          throw e;
        }
        known.remove(function);
        if (session.block != null) {
          throw e;
        }
      }
    }
    return call(session, lookUp(session, function, deadline), resultType, arguments, deadline);
  }

  private static <T> @Nullable T call(
      Session session,
      Signature signature,
      Class<T> resultType,
      @Nullable Object[] arguments,
      Deadline deadline) {
    RowLayout layout = signature.result;
    layout.reader(resultType); // a class that cannot fit fails before anything has run
    Buffer encoded = new Buffer(64);
    signature.parameters.encode(arguments, encoded);
    boolean binary = signature.result.fields().getFirst().binary();
    FunctionCall call = new FunctionCall(signature.oid, encoded, binary);
    session.policy.checkSessionState(signature.asSql, arguments);
    session.policy.checkSequenceState(signature.asSql);
    session.runSimple(call, signature.asSql, arguments, deadline);
    if (layout.dependsOnSession()) {
      layout =
          new ResultTypes(session, layout.in(session.link.engine.parameters().snapshot()))
              .layout(reader -> reader.read(call.row(), 0), deadline);
    }
    return layout.reader(resultType).read(call.row(), 0);
  }

  private Signature lookUp(Session session, String function, Deadline deadline) {
    Types types = session.link.schema.types();
    List<Row> found = session.select(LOOK_UP, function, deadline);
    if (found.isEmpty()) {
      throw new PgException(UNDEFINED_FUNCTION, "there is no function with OID " + function);
    }
    Row row = found.getFirst();
    if (row.getBoolean(3)) {
      throw new PgException("0A000", function + " returns a set of rows; call it with sql()");
    }
    List<Integer> inputs = oids(row.get(1, String.class));
    Field output = new Field("result", (int) row.getLong(2), -1, false);
    Types resolved = TypeLookup.resolve(session, inputs, List.of(output.typeOid()), deadline);
    Signature signature =
        new Signature(
            (int) row.getLong(0),
            inputs,
            Parameters.of(inputs, resolved),
            RowLayout.choose(List.of(output), resolved),
            types,
            session.link.scan(
                isBuiltIn((int) row.getLong(0))
                    ? "select " + row.get(4) + placeholders(inputs.size())
                    : ""));
    if (ignoresSearchPath(function, signature)) {
      if (known.size() >= MAX_KNOWN) {
        known.clear();
      }
      known.put(function, signature);
    }
    return signature;
  }

  private static String placeholders(int count) {
    return IntStream.rangeClosed(1, count)
        .mapToObj(n -> "$" + n)
        .collect(Collectors.joining(", ", "(", ")"));
  }

  private static List<Integer> oids(@Nullable String vector) {
    try {
      return Arrays.stream(String.valueOf(vector).split(" "))
          .filter(oid -> !oid.isEmpty())
          .map(Integer::parseUnsignedInt)
          .toList();
    } catch (NumberFormatException e) {
      throw new PgException("22P03", "the server sent argument types that are not OIDs");
    }
  }

  /** SET ROLE and set_config can change what any other name means, and the server does not tell. */
  private static boolean ignoresSearchPath(String function, Signature signature) {
    if (isBuiltIn(signature.oid) || function.chars().allMatch(Character::isDigit)) {
      return true;
    }
    String[] parts = function.replaceAll("\"[^\"]*\"", "").split("\\(", 2);
    return parts[0].contains(".")
        && (parts.length == 1 || signature.inputs.stream().allMatch(Functions::isBuiltIn));
  }

  private static boolean isBuiltIn(int oid) {
    return Integer.compareUnsigned(oid, FIRST_USER_OID) < 0;
  }
}
