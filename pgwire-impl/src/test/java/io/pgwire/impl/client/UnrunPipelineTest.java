package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.fixtures.PgServer;
import org.junit.jupiter.api.Test;

class UnrunPipelineTest {
  @Test
  void workThatReturnsAResultOfAPipelineThatNeverRanRollsBack() {
    try (PgConnection db = Pg.connect(PgServer.shared().url())) {
      db.script("create temp table t (id int)");

      assertThatThrownBy(
              () ->
                  db.transaction(
                      tx -> {
                        tx.sql("insert into t values (1)").execute();
                        return tx.pipeline().add(tx.sql("insert into t values (2)"));
                      }))
          .hasMessageContaining("a pipeline that never ran");

      assertThat(db.sql("table t").execute()).isZero();
    }
  }
}
