package io.pgwire.impl.query;

import static io.pgwire.spi.SqlStates.UNDEFINED_FUNCTION;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Row;
import io.pgwire.impl.cache.BoundedMap;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.cache.FunctionSignature;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.FunctionCall;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.types.TypeCatalog;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Calls functions with the FunctionCall message, after looking up their OIDs and types. */
public final class FunctionCaller {

  private static final int FIRST_USER_OID = 16_384;

  /** Both casts also take an OID in digits. */
  private static final String LOOK_UP =
      "select oid::int8, proargtypes::text, prorettype::int8, proretset, proname"
          + " from pg_catalog.pg_proc"
          + " where oid = case when $1::text like '%(%' then $1::text::pg_catalog.regprocedure::oid"
          + " else $1::text::pg_catalog.regproc::oid end";

  private FunctionCaller() {}

  public static <T> @Nullable T call(
      ConnectionAccess access,
      String function,
      Class<T> resultType,
      @Nullable Object[] arguments,
      Deadline deadline) {
    BoundedMap<String, FunctionSignature> cache = access.connection().functions();
    StaleRetry retry = new StaleRetry();
    return retry.<@Nullable T>run(
        useCache -> {
          FunctionSignature cached = useCache ? cache.get(function) : null;
          if (cached == null || !isCurrent(access, cached, deadline)) {
            return call(
                access, lookUp(access, function, deadline), resultType, arguments, deadline);
          }
          try {
            return call(access, cached, resultType, arguments, deadline);
          } catch (PgServerException e) {
            // With a context, the error came from inside the function, which therefore still
            // exists.
            if (!e.sqlState().equals(UNDEFINED_FUNCTION) || e.serverMessage().where().isPresent()) {
              throw e;
            }
            cache.remove(function);
            throw access.isInTransaction() ? e : retry.again(e);
          }
        });
  }

  /** Asks the server only about the composites that a function has, and the enums that it takes. */
  private static boolean isCurrent(
      ConnectionAccess access, FunctionSignature signature, Deadline deadline) {
    List<Integer> output = DescribedStatement.typesOf(signature.result().fields());
    return signature.types().equals(access.connection().types().current())
        && TypeLookup.resolve(access, signature.inputs(), output, deadline)
            .equals(signature.result().types());
  }

  private static <T> @Nullable T call(
      ConnectionAccess access,
      FunctionSignature signature,
      Class<T> resultType,
      @Nullable Object[] arguments,
      Deadline deadline) {
    RowLayout layout = signature.result();
    layout.reader(resultType); // a class that cannot fit fails before anything has run
    Buffer encoded = new Buffer(64);
    signature.parameters().encode(arguments, encoded);
    boolean binary = signature.result().fields().getFirst().binary();
    FunctionCall call = new FunctionCall(signature.oid(), encoded, binary);
    access.policy().checkSessionState(signature.asSql(), arguments);
    access.policy().checkSequenceState(signature.asSql());
    access.runSimple(call, signature.asSql(), arguments, deadline);
    if (layout.dependsOnSession()) {
      layout =
          new ResultTypes(access, layout.in(access.connection().parameters().snapshot()))
              .layout(reader -> reader.read(call.row(), 0), deadline);
    }
    return layout.reader(resultType).read(call.row(), 0);
  }

  private static FunctionSignature lookUp(
      ConnectionAccess access, String function, Deadline deadline) {
    TypeCatalog types = access.connection().types().current();
    List<Row> found = QueryExecution.select(access, LOOK_UP, function, deadline);
    if (found.isEmpty()) {
      throw new PgException(UNDEFINED_FUNCTION, "there is no function with OID " + function);
    }
    Row row = found.getFirst();
    if (row.getBoolean(3)) {
      throw new PgException("0A000", function + " returns a set of rows; call it with sql()");
    }
    List<Integer> inputs = oids(row.get(1, String.class));
    Field output = new Field("result", (int) row.getLong(2), -1, false);
    TypeCatalog resolved = TypeLookup.resolve(access, inputs, List.of(output.typeOid()), deadline);
    FunctionSignature signature =
        new FunctionSignature(
            (int) row.getLong(0),
            inputs,
            Parameters.of(inputs, resolved),
            RowLayout.choose(List.of(output), resolved),
            types,
            access
                .connection()
                .scan(
                    isBuiltIn((int) row.getLong(0))
                        ? "select " + row.get(4) + placeholders(inputs.size())
                        : ""));
    if (ignoresSearchPath(function, signature)) {
      access.connection().functions().put(function, signature);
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
  private static boolean ignoresSearchPath(String function, FunctionSignature signature) {
    if (isBuiltIn(signature.oid()) || function.chars().allMatch(Character::isDigit)) {
      return true;
    }
    String[] parts = function.replaceAll("\"[^\"]*\"", "").split("\\(", 2);
    return parts[0].contains(".")
        && (parts.length == 1 || signature.inputs().stream().allMatch(FunctionCaller::isBuiltIn));
  }

  private static boolean isBuiltIn(int oid) {
    return Integer.compareUnsigned(oid, FIRST_USER_OID) < 0;
  }
}
