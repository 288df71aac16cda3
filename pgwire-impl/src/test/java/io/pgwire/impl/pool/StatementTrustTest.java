package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConfig;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.sql.Sql;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StatementTrustTest {
  private static StatementTrust afterQuickRuns(String sql, int runs) {
    StatementTrust trust =
        new StatementTrust(Sql.scan(sql, true), new SchemaCache(PgConfig.parse("host=none")));
    for (int run = 0; run < runs; run++) {
      trust.add(0);
      if (trust.needsFunctionLookup()) {
        trust.lookUpFunctions(names -> names.contains("f"));
      }
    }
    return trust;
  }

  @Test
  void aReadIsTrustedAfter64QuickRuns() {
    assertThat(afterQuickRuns("select 1", 63).isTrustedRead()).isFalse();
    assertThat(afterQuickRuns("select 1", 64).isTrustedRead()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"delete from t", "select from t for update", "select f()"})
  void whatMayWriteOrLockIsNotTrustedForBeingQuick(String sql) {
    assertThat(afterQuickRuns(sql, 5000).isTrustedRead()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({"20, true", "200, false"})
  void longTrustSurvivesAHiccupButNotAStall(long millis, boolean trusted) {
    StatementTrust trust = afterQuickRuns("select 1", 5000);
    trust.add(Duration.ofMillis(millis).toNanos());
    assertThat(trust.isTrustedRead()).isEqualTo(trusted);
  }
}
