package io.pgwire.impl.query;

import static io.pgwire.SqlState.INSUFFICIENT_PRIVILEGE;
import static java.util.stream.Collectors.joining;

import io.pgwire.PgServerException;
import io.pgwire.Row;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.cache.SessionTypes;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.protocol.ProtocolException;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeDefinition;
import io.pgwire.impl.types.TypeDefinition.Kind;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Asks the catalog about types, in one ordinary query on the caller's thread. Nothing is locked, so
 * callers that meet a new type together each ask for themselves.
 */
public final class TypeLookup {
  private static final int FIRST_VERSION_WITH_MULTIRANGES = 14;

  /** The types that type {@code t} is made of. */
  private static final String PARTS =
      """
      array(select part from (
        select t.typbasetype as part, 0 as place where t.typtype = 'd'
        union all select t.typelem, 0 where t.typtype = 'b'
          and t.typinput::pg_catalog.oid = 'pg_catalog.array_in'::pg_catalog.regproc::pg_catalog.oid
        union all select rngsubtype, 0 from pg_catalog.pg_range where rngtypid = t.oid
        $MULTIRANGE $ATTRIBUTES) parts order by place)""";

  private static final String MULTIRANGE =
      "union all select rngtypid, 0 from pg_catalog.pg_range where rngmultitypid = t.oid";

  private static final String ATTRIBUTES =
      "from pg_catalog.pg_attribute where attrelid = t.typrelid and attnum > 0 and not attisdropped";

  private static final String DEFINITIONS =
      """
      select t.oid, t.typname, t.typtype, t.typdelim, t.typsend, $PARTS, $NAMES,
        array(select enumlabel from pg_catalog.pg_enum where enumtypid = t.oid order by 1)
      from pg_catalog.pg_type t where t.oid = any($WANTED)""";

  /** The subquery hides the array's length, for which the server would plan every run anew. */
  private static final String GIVEN = "(select $1::pg_catalog.oid[])::pg_catalog.oid[]";

  private static final String GIVEN_AND_THEIR_PARTS =
      """
      array(with recursive wanted(oid) as (
        select pg_catalog.unnest($1::pg_catalog.oid[])
        union select pg_catalog.unnest($PARTS)
          from wanted join pg_catalog.pg_type t on t.oid = wanted.oid)
      select oid from wanted)""";

  /** By {@link #variant}. */
  private static final List<String> QUERIES =
      IntStream.range(0, 8).mapToObj(TypeLookup::query).toList();

  private TypeLookup() {}

  /** Every name is qualified, operators too, so that search_path cannot change the meaning. */
  private static String query(int variant) {
    boolean attributes = (variant & variant(false, false, true)) != 0;
    return DEFINITIONS
        .replace(
            "$WANTED", (variant & variant(true, false, false)) != 0 ? GIVEN_AND_THEIR_PARTS : GIVEN)
        .replace("$PARTS", PARTS)
        .replace("$MULTIRANGE", (variant & variant(false, true, false)) != 0 ? MULTIRANGE : "")
        .replace("$ATTRIBUTES", attributes ? "union all select atttypid, attnum " + ATTRIBUTES : "")
        .replace(
            "$NAMES",
            attributes
                ? "array(select attname " + ATTRIBUTES + " order by attnum)"
                : "'{}'::pg_catalog.name[]")
        .replace(" = ", " operator(pg_catalog.=) ")
        .replace(" > ", " operator(pg_catalog.>) ");
  }

  private static int variant(boolean parts, boolean multiranges, boolean attributes) {
    return (parts ? 1 : 0) | (multiranges ? 2 : 0) | (attributes ? 4 : 0);
  }

  /**
   * Returns a catalog in which these types are up to date, as far as the server shows them. It
   * takes no round trip unless one is new, or holds a composite, or is a parameter's and holds an
   * enum.
   */
  public static TypeCatalog resolve(
      ConnectionAccess access,
      Collection<Integer> ofParameters,
      Collection<Integer> ofColumns,
      Deadline deadline) {
    SchemaCache schema = access.connection().schema();
    SessionTypes own = access.connection().types();
    TypeCatalog types = own.current();
    for (int attempt = 1; attempt <= StaleRetry.MAX_ATTEMPTS; attempt++) {
      Set<Integer> doubtful = types.needingLookup(ofParameters, true);
      doubtful.addAll(types.needingLookup(ofColumns, false));
      if (doubtful.isEmpty() || types.learn(doubtful, ask(access, types, doubtful, deadline))) {
        return types;
      }
      schema.changed();
      // Sessions that see different definitions, as during a migration, could go on taking turns.
      types = attempt == 1 ? own.current() : own.unshared();
    }
    return types;
  }

  /** Asks the server whether the composites of a statement are as they were described. */
  static boolean isCurrent(
      ConnectionAccess access, DescribedStatement statement, Deadline deadline) {
    return resolve(access, List.of(), statement.typesToCheck, deadline)
        .equals(statement.layout.types());
  }

  /**
   * Some roles may not read pg_attribute, which only composites need. The first lookup finds out.
   */
  private static List<TypeDefinition> ask(
      ConnectionAccess access, TypeCatalog types, Set<Integer> oids, Deadline deadline) {
    SchemaCache schema = access.connection().schema();
    boolean anyNew = !oids.stream().allMatch(types::knows);
    if (!schema.attributesAreDenied) {
      try {
        return anyNew || !oids.stream().allMatch(types::isComposite)
            ? LookupSavepoint.around(
                access, alone -> ask(alone, oids, anyNew, true, deadline), deadline)
            : ask(access, oids, false, true, deadline);
      } catch (PgServerException refused) {
        if (!refused.sqlState().equals(INSUFFICIENT_PRIVILEGE)) {
          throw refused;
        }
        schema.attributesAreDenied = true;
      }
    }
    List<TypeDefinition> found = ask(access, oids, anyNew, false, deadline);
    boolean anyComposite = found.stream().anyMatch(type -> type.kind() == Kind.COMPOSITE);
    return anyComposite ? ask(access, oids, anyNew, true, deadline) : found;
  }

  private static List<TypeDefinition> ask(
      ConnectionAccess access,
      Set<Integer> oids,
      boolean parts,
      boolean attributes,
      Deadline deadline) {
    int version = access.connection().parameters().version().major();
    String query =
        QUERIES.get(variant(parts, version >= FIRST_VERSION_WITH_MULTIRANGES, attributes));
    long[] argument = oids.stream().mapToLong(Integer::toUnsignedLong).toArray();
    return QueryExecution.select(access, query, argument, deadline).stream()
        .map(TypeLookup::definition)
        .toList();
  }

  /** Returns the lookup of some types and their parts for a connection that takes no parameters. */
  public static String simpleQuery(Set<Integer> oids, int majorVersion) {
    String array = oids.stream().map(Integer::toUnsignedString).collect(joining(",", "'{", "}'"));
    return QUERIES
        .get(variant(true, majorVersion >= FIRST_VERSION_WITH_MULTIRANGES, true))
        .replace("$1", array);
  }

  /** Reads a row of a lookup. */
  public static TypeDefinition definition(Row row) {
    long[] parts = row.get(5, long[].class);
    if (parts == null) {
      throw impossible(row);
    }
    Kind kind =
        switch (text(row, 2)) {
          case "c" -> Kind.COMPOSITE;
          case "d" -> Kind.DOMAIN;
          case "e" -> Kind.ENUM;
          case "m" -> Kind.MULTIRANGE;
          case "r" -> Kind.RANGE;
          default ->
              parts.length > 0
                  ? Kind.ARRAY
                  : extension(text(row, 1), text(row, 4).replaceFirst(".*\\.", ""));
        };
    String[] labels = row.get(kind == Kind.ENUM ? 7 : 6, String[].class);
    boolean wraps = kind == Kind.DOMAIN || kind == Kind.RANGE || kind == Kind.MULTIRANGE;
    if (labels == null
        || Arrays.asList(labels).contains(null)
        || (wraps && parts.length == 0)
        || (kind == Kind.COMPOSITE && labels.length != parts.length)) {
      throw impossible(row);
    }
    return new TypeDefinition(
        (int) row.getLong(0),
        text(row, 1),
        kind,
        text(row, 3).isEmpty() ? ',' : text(row, 3).charAt(0),
        Arrays.stream(parts).mapToObj(part -> (int) part).toList(),
        List.of(labels));
  }

  private static ProtocolException impossible(Row row) {
    return new ProtocolException("the catalog describes type " + text(row, 1) + " impossibly");
  }

  /** Anybody may name a type {@code vector}, so its send function must agree. */
  private static Kind extension(String name, String send) {
    return switch (send.equals(name + "_send") ? name : "") {
      case "hstore" -> Kind.HSTORE;
      case "vector" -> Kind.VECTOR;
      case "halfvec" -> Kind.HALFVEC;
      case "sparsevec" -> Kind.SPARSEVEC;
      case "geometry", "geography" -> Kind.EWKB;
      default -> Kind.OTHER;
    };
  }

  private static String text(Row row, int column) {
    return Objects.requireNonNullElse(row.get(column, String.class), "");
  }
}
