package io.pgwire.example.bank;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgPool;
import io.pgwire.spring.PgwireTest;
import io.pgwire.test.SqlCheck;
import io.pgwire.test.TestDatabase;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.annotation.Import;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.context.jdbc.Sql;

@PgwireTest
@Import(Accounts.class)
@Sql(statements = "insert into accounts values (1, 100), (2, 0)")
class AccountsTest {
  @Autowired Accounts accounts;

  @DynamicPropertySource
  static void database(DynamicPropertyRegistry properties) {
    String url = TestDatabase.fromSql().create();
    properties.add("spring.datasource.url", () -> url);
  }

  @Test
  void aTransferMovesMoney() {
    accounts.transfer(new Accounts.Transfer(1, 2, 70));

    assertThat(accounts.find(2)).contains(new Accounts.Account(2, 70));
  }

  @Test
  void anUnknownAccountIsRefused() {
    assertThatThrownBy(() -> accounts.transfer(new Accounts.Transfer(1, 3, 70)))
        .isInstanceOf(DataIntegrityViolationException.class);
  }

  @Test
  void theSqlFitsTheSchema(@Autowired PgPool db) {
    SqlCheck.Report report = SqlCheck.of(db).packages("io.pgwire.example.bank").verify();

    assertThat(report).isEqualTo(new SqlCheck.Report(5, List.of(), List.of()));
  }
}
