package io.pgwire.impl.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SqlTest extends DatabaseTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "select ';begin'; select 2;",
        "select 1 as \"a\"\";begin\"",
        "select E'\\';begin', 'a\\'; select 2",
        "select E'a' -- c\n '\\';begin'",
        "select $$;begin$$, $a$ $$;begin $a$; select 1 as a$b$; select 2 as a$b$",
        "/* /* ; */ ;begin */ select 1 -- ;begin\n; select 2",
        "create table t(a int); create rule r as on insert to t do (notify a; notify b)",
        "do $$ begin perform 1; end $$",
        "select case when true then 1 end; select 2",
        "select 1 as begin, 2 as atomic; select 2"
      })
  void countsStatementsAsTheServerDoes(String text) {
    Sql sql = Sql.scan(text, true);
    assertThat(sql.statements()).isEqualTo(db.script(text).size());
    assertThat(sql.has(Trait.TRANSACTION_CONTROL)).isFalse();
  }

  @Test
  void aFunctionBodyIsPartOfItsStatement() {
    String text =
        "create function f() returns int begin atomic select 1; select case when true then 2 end;"
            + " end; select 1";
    assertThat(Sql.scan(text, true).statements()).isEqualTo(2);
    assertThat(Sql.scan(text, true).has(Trait.TRANSACTION_CONTROL)).isFalse();
  }

  @Test
  void backslashesFollowTheServersSetting() {
    assertThat(Sql.scan("select '\\';begin; --'", false).statements()).isEqualTo(1);
    assertThat(Sql.scan("select '\\';begin; --'", true).statements()).isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"begin", "begin; commit; begin", "begin; commit and chain"})
  void seesATransactionThatStaysOpen(String text) {
    assertThat(Sql.scan(text, true).has(Trait.LEAVES_TRANSACTION_OPEN)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"rollback to a", "rollback work to savepoint a", "commit prepared 'a'"})
  void savepointsAndPreparedTransactionsAreNotControl(String text) {
    assertThat(Sql.scan(text, true).has(Trait.TRANSACTION_CONTROL)).isFalse();
  }

  @Test
  void onlyACopyThatInvolvesTheClientCounts() {
    assertThat(Sql.scan("COPY t (a) FROM\nSTDIN (format csv)", true).has(Trait.COPY_IN)).isTrue();
    assertThat(Sql.scan("copy (table t) to stdout", true).has(Trait.COPY_OUT)).isTrue();
    assertThat(Sql.scan("copy (select from stdin) to 'f'", true).has(Trait.COPY_IN)).isFalse();
  }

  @Test
  void anySequenceOfTokensIsScanned() {
    String[] words =
        ("$1 $1 $2 ( ( ) ) [ ] , , . = + || :: * 'a' \"b\" v select insert into values set from as with"
                + " case then end unnest coalesce array row in any on conflict union date_trunc set_config"
                + " create temp table alter")
            .split(" ", -1);
    Random random = new Random(7);
    for (int round = 0; round < 200_000; round++) {
      String text =
          random
              .ints(1 + random.nextInt(14), 0, words.length)
              .mapToObj(i -> words[i])
              .collect(Collectors.joining(" "));
      Throwable thrown = catchThrowable(() -> Sql.scan(text, true));
      assertThat(thrown).as(text).isNull();
    }
  }
}
