package io.pgwire.impl.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.impl.testing.DatabaseTest;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The work on SQL is counted in looks at its tokens, which a slow machine does not change. */
class LinearScanTest extends DatabaseTest {
  private static String repeat(int count, String separator, String item) {
    return IntStream.rangeClosed(1, count)
        .mapToObj(n -> item.replace("#", Integer.toString(n)))
        .collect(Collectors.joining(separator));
  }

  static Stream<IntFunction<String>> shapes() {
    return Stream.of(
        n -> "insert into t values " + repeat(n, ", ", "((select id from (select $# as id) q))"),
        n -> "insert into t " + repeat(n, " union all ", "select id from (select $# as id) q"),
        n -> "insert into t select " + repeat(n, ", ", "(select id from (select $# as id) q)"),
        n ->
            "with "
                + repeat(n, ", ", "v#(id) as (values ($#))")
                + " insert into t select id from v1",
        n -> "insert into t select * from (values " + repeat(n, ", ", "($#, 1)") + ") v(id, a)",
        n -> "select " + repeat(n, ", ", "$#"),
        n -> "update t set a = " + repeat(n, " + ", "$#"),
        n -> "select * from unnest(" + repeat(n, ", ", "$#") + ") u(" + repeat(n, ", ", "a") + ")",
        n -> "select " + "(".repeat(n) + repeat(n, ", ", "$#") + ")".repeat(n),
        n -> "select " + repeat(n, "", "coalesce($#, ") + "1" + ")".repeat(n),
        n -> "select * from " + repeat(n, "", "(select $# as a, a from ") + "t" + ") q".repeat(n),
        n -> "select " + repeat(n, ", ", "set_config('a.b', $#, true)"));
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void workGrowsWithTheLengthAlone(IntFunction<String> shape) {
    int count = 5000;
    Tokens tokens = Tokens.read(new SqlScanner(shape.apply(count), true));
    new SessionEffects().add(tokens, false);
    List<ParameterUse> uses = ParameterScan.of(tokens, new Clauses(tokens), count);
    long destinations = uses.stream().mapToLong(use -> use.destinations().size()).sum();
    assertThat(tokens.reads() + destinations).isLessThan(1000L * tokens.size());
  }

  @Test
  void aLongRunOfSignsIsScanned() {
    assertThat(Sql.scan("select 1" + "+-".repeat(1_000_000) + "1; select 2", true).statements())
        .isEqualTo(2);
  }

  @Test
  void aValueIsStillFollowedInTheLastOfManyRows() {
    db.script("create table t(id int)");
    Object[] values = Collections.nCopies(3200, BigDecimal.ONE).toArray();
    values[3199] = new BigDecimal("2.5");
    String sql =
        "insert into t values " + repeat(3200, ", ", "((select id from (select $# as id) q))");
    assertThatThrownBy(() -> db.sql(sql, values).execute()).hasMessageContaining("$3200");
  }

  @Test
  void aLongStatementKeepsFewTokensAndAllThatMatters() {
    String rows = "insert into t values " + repeat(100_000, ", ", "(#, 'a#', null, lower('b'))");
    assertThat(Tokens.read(new SqlScanner(rows, true)).size()).isLessThan(40_000);
    Sql sql =
        Sql.scan(
            rows
                + ", (1, $1, null, lower('b')), (1, 'a', null, pg_advisory_lock(1)), (1, 'a', null, null)",
            true);
    assertThat(sql.parameters().getFirst().has(ParameterUse.Place.STORED)).isTrue();
    assertThat(sql.effects().outlastsTransaction(Sql.NO_ARGUMENTS)).isTrue();
    assertThat(NamedSql.of(rows + ", (:a), (:a), (:b), (:a), (1)", true).text())
        .endsWith("($1), ($2), ($3), ($4), (1)");
  }
}
