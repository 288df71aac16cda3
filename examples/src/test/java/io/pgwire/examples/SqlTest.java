package io.pgwire.examples;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.test.SqlCheck;
import io.pgwire.test.TestDatabase;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SqlTest {
  @RegisterExtension
  static final TestDatabase DATABASE =
      TestDatabase.migratedBy(
          url -> {
            try (PgPool db = Pg.pool(url)) {
              JobQueue.install(db);
              NoteService.install(db);
              PriceCache.install(db);
            }
          });

  @Test
  void theExamplesSqlFitsTheirSchema(PgPool db) {
    Assumptions.assumeTrue(
        db.sql("select current_setting('server_version_num')::int").as(Integer.class).one()
            >= 120_000);
    try (PgPool shop = Pg.pool(TestDatabase.fromSql().create())) {
      OrderArchive.install(shop, db);
    }

    SqlCheck.Report report = SqlCheck.of(db).packages("io.pgwire.examples").verify();

    System.out.println(report);
    assertThat(report.checked()).isGreaterThan(10);
    assertThat(report.warnings()).isEmpty();
  }
}
