package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.pgwire.PgPool;
import io.pgwire.test.SqlCheck;
import io.pgwire.test.TestDatabase;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class OrdersTest {
  @RegisterExtension static final TestDatabase DATABASE = TestDatabase.fromSql("db/migration");

  @RepeatedTest(2)
  void theFirstOrderIsNumberOne(PgPool db) {
    assertEquals(new Orders.Order(1, "tea"), new Orders(db).place("tea"));
  }

  @Test
  void theSqlFitsTheSchemaUntilThatChanges(PgPool db) {
    SqlCheck check = SqlCheck.of(db).packages("shop");
    assertEquals(1, check.verify().checked());

    db.script("alter table orders rename note to remark");

    String findings = assertThrows(AssertionError.class, check::verify).getMessage();
    assertTrue(findings.contains("Orders.java:9: column \"note\""), findings);
  }
}
