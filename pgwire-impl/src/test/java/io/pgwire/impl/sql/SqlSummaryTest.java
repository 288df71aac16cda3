package io.pgwire.impl.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlSummaryTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          select a1, b$2 from t where id = $12    | SELECT       | select a1, b$2 from t where id = $12
          select 'it''s', $1, 'a\\b', U&'d'       | SELECT       | select ?, $1, ?, U&?
          select E'a\\'b\\\\', x'1f', date'2020'  | SELECT       | select ?, ?, date?
          select 1, -.5, 1.5e-10, 0xFF, 1_0, TRUE | SELECT       | select ?, -?, ?, ?, ?, ?
          select $$a'$$, $x$ $$; $x$, "it's 1"    | SELECT       | select ?, ?, "it's 1"
          /* a /* b */ c */ (Values (1)) -- d     | VALUES       | (Values (?))
          select 'a\\', ' hush ', 1               | SELECT       | select ?, ?, ?
          select 'a\\' hush', 1                   | SELECT       | select ?
          select 'a\\' hush \\'', 1                | SELECT       | select ?
          select a like $1 escape '\\', b, '''\\'' | SELECT       | select a like $1 escape ?, b, ?
          select a like $1 ESCAPE '\\' from t     | SELECT       | select a like $1 ESCAPE ? from t
          delete from t; delete from u;           | BATCH DELETE | delete from t; delete from u;
          table t; delete from u; table t         | BATCH        | table t; delete from u; table t
          set app.tenant = hush                   | SET          |
          select 1; alter role a password 'hush'  | BATCH        |
          hush                                    |              |
          """)
  void literalsAndCommentsAreLeftOut(String sql, String operation, String text) {
    assertThat(SqlSummary.of(sql))
        .extracting(SqlSummary::operation, SqlSummary::text)
        .containsExactly(operation, text);
  }

  @Test
  void sqlThatIsCutOffAnywhereShowsNoValue() {
    String sql = "select 'Z''Z', e'Z\\'Z', $q$Z$$Z$q$, 7.7e+7 /*Z/*Z*/Z*/ --Z\n, 'Z\\', 'Z'";
    for (int end = 0; end <= sql.length(); end++) {
      String text = SqlSummary.of(sql.substring(0, end)).text();
      assertThat(String.valueOf(text)).doesNotContain(List.of("Z", "7"));
    }
  }

  @Test
  void longTextIsCut() {
    assertThat(SqlSummary.of("select " + "name,".repeat(5000)).text()).hasSize(SqlSummary.MAX_TEXT);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
    select 1                                                          | SELECT
    select * from users u where id = $1 for update                    | SELECT users
    select a, b from s.t, only "U v" x join w using (id), z order by a, b | SELECT s.t "U v" w z
    select extract(year from at), a is distinct from b, update from t | SELECT t
    insert into t (a) select a from u on conflict (a) do update set a = 1, b = 2 | INSERT t SELECT u
    update t set a = 1, b = 2 from u returning a, b                   | UPDATE t u
    with d as (delete from t using u returning *) table d             | DELETE t u TABLE d
    select * from (select 1 from t) s, unnest($1)                     | SELECT SELECT t unnest
    COPY "t" FROM STDIN                                               | COPY "t"
    delete from t; delete from t                                      | BATCH DELETE t
    delete from t; delete from u                                      | BATCH DELETE
    set app.tenant = hush                                             | SET
    commit                                                            | COMMIT
    select from (a join b using (id)), (values (1), (2)) v | SELECT a b
    select count(copy), max(update), (call) from t | SELECT t
    select t.from, t.join, x from t order by a using <, b | SELECT t
    """)
  void theSummaryHasTheCommandsAndTheirTables(String sql, String summary) {
    assertThat(SqlSummary.of(sql).summary()).isEqualTo(summary);
  }

  @Test
  void aLongSummaryIsCutBetweenNames() {
    assertThat(SqlSummary.of("select from " + "table1, ".repeat(99) + "t").summary())
        .hasSizeBetween(248, 255)
        .endsWith(" table1");
  }

  @Test
  void aContinuedLiteralKeepsItsEscapes() {
    assertThat(SqlSummary.of("select E'a'\n'\\' hush \\' x', 'c:\\' from t").text())
        .isEqualTo("select ?, ? from t");
  }
}
