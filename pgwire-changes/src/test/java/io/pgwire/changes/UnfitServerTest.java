package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgException;
import io.pgwire.fixtures.PgServer;
import org.junit.jupiter.api.Test;

class UnfitServerTest {
  @Test
  void anOldServerOrOneWithoutLogicalDecodingIsRefused() {
    PgServer server = PgServer.shared();
    Changes changes = Changes.of(server.createDatabase()).publication("p");
    int version = server.majorVersion();
    assertThatThrownBy(changes::open)
        .isInstanceOf(PgException.class)
        .hasMessageContaining(
            version < 12
                ? "PostgreSQL 12 or later"
                : version < 19 ? "SET wal_level = logical" : "no publication");
  }

  @Test
  void aServerThatAllowsNoSenderIsToldItsWalLevel() {
    try (PgServer server =
        PgServer.builder()
            .setting("wal_level", "minimal")
            .setting("max_wal_senders", "0")
            .start()) {
      assertThatThrownBy(Changes.of(server.url()).publication("p")::open)
          .hasMessageContaining(
              server.majorVersion() < 12 ? "PostgreSQL 12 or later" : "wal_level=minimal");
    }
  }
}
