package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.fixtures.Proxy;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Migrations of a required table while its stream runs. */
class RequiredTablesTest extends ChangesTestBase {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "alter publication p drop table t",
        "alter publication p drop table t; insert into t values (1); alter publication p add table t",
        "drop table t",
        "alter publication p set (publish = '')",
        "alter table t rename to old; create table t (like old including all)",
        "drop table t; create table t (id int primary key); alter publication p add table t"
      })
  void aTableThatIsNoLongerTheOnePublishedEndsTheStream(String migration) {
    ChangeStream stream = open(durable(IMPATIENT).requireTable("t"));
    db.script(migration);
    SlotLostException lost = slotLost(stream);
    assertThat(lost).hasMessageContaining("missed changes of table t");
    assertThat(lost.needsRebuild()).isTrue();
    assertThat(stream.isConnected()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "alter table t set unlogged",
        "alter publication p set (publish_via_partition_root = false)"
      })
  void soDoesOneThatIsListedButNoLongerSentUnderItsName(String migration) {
    assumeTrue(server.majorVersion() >= 13);
    db.script(
        "create table whole (id int) partition by range (id); create table part partition of whole default;"
            + " drop publication p; create publication p for all tables with (publish_via_partition_root = true)");
    ChangeStream stream = open(durable(IMPATIENT).requireTable("t").requireTable("whole"));
    db.script(migration);
    assertThat(slotLost(stream).needsRebuild()).isTrue();
  }

  @Test
  void aMigrationJustBeforeTheCloseIsLogged() {
    ChangeStream stream = open(durable().requireTable("t"));
    List<String> log = captureLog();
    db.script("alter publication p drop table t");
    stream.close();
    assertThat(log).singleElement().asString().contains("missed changes of table t");
  }

  @Test
  void aCheckThatCannotBeMadeIsLogged() {
    Proxy proxy = closing(Proxy.to(server));
    open(through(proxy, IMPATIENT).requireTable("t"));
    List<String> log = captureLog();
    proxy.refuse(true);
    awaitLogged(log, "cannot check that [t] is still published");
  }

  @Test
  void aSpareHearsOfItToo() {
    open(durable());
    Proxy proxy = closing(Proxy.to(server));
    Future<ChangeStream> spare = fork(through(proxy, "").requireTable("t").waitForSlot()::open);
    eventually(() -> proxy.connections() > 1);
    db.script("drop table t; create table t (id int primary key); alter publication p add table t");
    assertThatThrownBy(spare::get).hasCauseInstanceOf(SlotLostException.class);
  }

  @Test
  void aMigrationDuringAnOutageIsFoundToo() {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, "").requireTable("t"));
    proxy.refuse(true);
    proxy.cut();
    db.script(
        "alter publication p drop table t; insert into t values (1); alter publication p add table t");
    proxy.refuse(false);
    assertThat(slotLost(stream)).hasMessageContaining("left its publication");
  }

  @ParameterizedTest
  @ValueSource(strings = {"table t", "all tables", "tables in schema public", "table whole"})
  void otherMigrationsLeaveItRunningAndAReplacementEndsIt(String published) {
    assumeTrue(server.majorVersion() >= (published.contains("schema") ? 15 : 13));
    db.script(
        "create table whole (like t) partition by range (id); alter table whole attach partition t default;"
            + " drop publication p; create publication p for "
            + published);
    ChangeStream stream = open(durable(IMPATIENT).requireTable("t"));
    db.script("alter table whole add note text; cluster t using t_pkey");
    if (published.equals("table t") && server.majorVersion() >= 15) {
      db.script("alter publication p set table t (id, v)");
    }
    String checks =
        "select count(*) from pg_stat_activity where query like 'with wanted%%' and state = 'idle' and query_start > '%s'"
            .formatted(server.query("select now()"));
    eventually(() -> !server.query(checks).equals("0"));
    assertNothingMore(stream);
    db.script("drop table t; create table t partition of whole default");
    assertThat(slotLost(stream)).hasMessageContaining("replaced");
  }
}
