package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Column;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Row;
import io.pgwire.Transaction;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** What each kind of change looks like. */
class EventsTest extends ChangesTestBase {
  @Test
  void aTransactionArrivesWholeAndInOrder() {
    ChangeStream stream = open(temporary());
    Instant before = db.sql("select now()").as(Instant.class).one();
    long xid =
        db.transaction(
            tx -> {
              tx.script(
                  "insert into t values (1, 'a'), (2, null); update t set v = 'b' where id = 1; delete from t where id = 2; truncate t");
              return tx.sql("select txid_current() % 4294967296").as(Long.class).one();
            });

    Received received = transaction(stream);
    assertThat(received.texts())
        .containsExactly(
            "Insert[public.t, Row[id=1, v=a]]",
            "Insert[public.t, Row[id=2, v=null]]",
            "Update[public.t, Row[id=1] to Row[id=1, v=b]]",
            "Delete[public.t, Row[id=2]]",
            "Truncate[public.t]");
    assertThat(received.changes())
        .allMatch(
            event ->
                event instanceof TableChange change
                    && change.schema().equals("public")
                    && change.table().equals("t"));
    assertThat(received.begin().xid()).isEqualTo(xid);
    assertThat(received.begin().isSnapshot()).isFalse();
    assertThat(received.begin().commitTime())
        .isBetween(before, db.sql("select now()").as(Instant.class).one());
  }

  @Test
  void rolledBackAndUnpublishedWorkGivesNoEvent() {
    ChangeStream stream = open(temporary());
    db.script("create table other (n int); insert into other values (1)");
    db.script("begin; insert into t values (1); rollback");
    assertThat(
            after(
                    "begin; savepoint s; insert into t values (2); rollback to s; insert into t values (3); commit",
                    stream)
                .ids())
        .containsExactly(3);
    assertThat(stream.poll(Duration.ZERO)).isEmpty();
  }

  @Test
  void transactionsComeInCommitOrderAndCopiedRowsAllArrive() {
    ChangeStream stream = open(temporary());
    try (Transaction first = db.begin()) {
      first.sql("insert into t values (-1)").execute();
      db.copyInto("t").from(IntStream.range(0, 1000).mapToObj(id -> new Item(id, "")));
      first.commit();
    }
    Received copied = transaction(stream);
    Received earlier = transaction(stream);
    assertThat(copied.ids()).isEqualTo(IntStream.range(0, 1000).boxed().toList());
    assertThat(earlier.ids()).containsExactly(-1);
    assertThat(earlier.commit().position()).isGreaterThan(copied.commit().position());
  }

  @Test
  void aChangedKeyShowsBoth() {
    insert(1);
    ChangeStream stream = open(temporary());
    Update update = after("update t set id = 2", stream).only(Update.class);
    assertThat(update.key().as(Integer.class)).isEqualTo(1);
    assertThat(update.row().as(Item.class)).isEqualTo(new Item(2, "v1"));
  }

  @Test
  void aKeyIsNotARow() {
    insert(1);
    ChangeStream stream = open(temporary());
    Update update = after("update t set id = 2", stream).only(Update.class);
    Row key = after("delete from t", stream).only(Delete.class).key();
    assertThat(key.columns()).map(Column::name).containsExactly("id");
    assertThat(key.getLong("id")).isEqualTo(2);
    for (ThrowingCallable read :
        List.<ThrowingCallable>of(
            () -> key.get("v"), () -> key.as(Item.class), () -> update.key().getString("v"))) {
      assertThat(failure("55000", read)).hasMessageContainingAll("\"v\"", "REPLICA IDENTITY FULL");
    }
  }

  @Test
  void theKeyIsTheReplicaIdentity() {
    db.script(
        "alter table t alter v set not null; create unique index by_v on t (v); alter table t replica identity using index by_v; insert into t values (1, 'a')");
    ChangeStream stream = open(temporary());
    assertThat(after("update t set id = 2", stream).only(Update.class).key())
        .hasToString("Row[v=a]");
    db.script("alter table t replica identity full; alter table t alter v drop not null");
    assertThat(after("update t set v = null", stream).only(Update.class).key())
        .hasToString("Row[id=2, v=a]");
    assertThat(after("delete from t", stream).only(Delete.class).key().as(Item.class))
        .isEqualTo(new Item(2, null));
  }

  @Test
  void anUnchangedLargeValueIsNeverNull() {
    record Small(int id, int n) {}
    record Maybe(int id, Optional<String> v) {}
    db.script(
        "alter table t alter v set storage external, add n int; insert into t values (1, repeat('x', 10000), 0)");
    ChangeStream stream = open(temporary());

    Update update = after("update t set n = 1", stream).only(Update.class);
    assertThat(update.unsentColumns()).containsExactly("v");
    assertThat(update.row().as(Small.class)).isEqualTo(new Small(1, 1));
    assertThat(update.row().getInt(2)).isEqualTo(1);
    for (ThrowingCallable read :
        List.<ThrowingCallable>of(
            () -> update.row().get("v"),
            () -> update.row().getString(1),
            () -> update.row().as(Item.class),
            () -> update.row().as(Maybe.class))) {
      assertThat(failure("55000", read)).hasMessageContainingAll("\"v\"", "REPLICA IDENTITY FULL");
    }
    assertThat(after("update t set id = 2", stream).only(Update.class).unsentColumns())
        .containsExactly("v");
  }

  @Test
  void aFullIdentitySendsAnUnchangedLargeValue() {
    db.script(
        "alter table t alter v set storage external, add n int; insert into t values (1, repeat('x', 10000), 0)");
    ChangeStream stream = open(temporary());
    after("update t set n = 1", stream);
    db.script("alter table t replica identity full");
    Update full = after("update t set n = 2", stream).only(Update.class);
    assertThat(full.unsentColumns()).isEmpty();
    assertThat(full.row().getString("v")).hasSize(10_000);
  }

  @Test
  void aKeyThatIsStoredOutOfLineIsFilledIn() {
    db.script(
        "create table k (key text primary key, n int); alter table k alter key set storage external; alter publication p add table k;"
            + " insert into k values (repeat('k', 2500), 0)");
    Update update = after("update k set n = 1", open(temporary())).only(Update.class);
    assertThat(update.key().getString("key")).hasSize(2500);
    assertThat(update.row().getString("key")).hasSize(2500);
  }

  @Test
  void anUpdateAcrossARowFilterIsAnInsertOrADelete() {
    assumeTrue(server.majorVersion() >= 15);
    db.script(
        "alter table t alter v set storage external; alter publication p set table t where (id > 10); insert into t values (1, repeat('x', 10000))");
    ChangeStream stream = open(temporary());
    Insert insert = after("update t set id = 11", stream).only(Insert.class);
    assertThat(insert.unsentColumns()).containsExactly("v");
    failure("55000", () -> insert.row().get("v"));
    assertThat(after("update t set id = 2", stream).only(Delete.class).key().getInt("id"))
        .isEqualTo(11);
  }

  @Test
  void eachRowIsReadByTheDefinitionOfItsTime() {
    durable().open().close();
    insert(1);
    db.script("alter table t add n int default 7; insert into t values (2, 'b', 8)");
    db.script("alter table t drop v; insert into t values (3, 9)");
    db.script(
        "alter table t alter n type text; alter table t rename to u; insert into u values (4, 'x')");
    db.script("drop table u");

    ChangeStream stream = open(durable());
    List<Insert> inserts =
        Stream.generate(() -> transaction(stream).only(Insert.class)).limit(4).toList();
    stream.close();
    assertThat(inserts)
        .map(Insert::toString)
        .containsExactly(
            "Insert[public.t, Row[id=1, v=v1]]",
            "Insert[public.t, Row[id=2, v=b, n=8]]",
            "Insert[public.t, Row[id=3, n=9]]",
            "Insert[public.u, Row[id=4, n=x]]");
    assertThat(inserts.get(1).row().as(Item.class)).isEqualTo(new Item(2, "b"));
    failure("42703", () -> inserts.get(2).row().as(Item.class));
    assertThat(inserts.get(2).row().get("n")).isEqualTo(9);
  }

  @Test
  void severalPublicationsAndOddNamesWork() {
    db.script(
        """
        create schema "a b"; create table "a b"."T'1" (id int); create publication "it's \\ ""Q"", r" for table "a b"."T'1", t""");
    if (server.majorVersion() < 19) {
      server.execute("alter database " + database + " set standard_conforming_strings = off");
    }
    ChangeStream stream =
        open(
            temporary().publication("it's \\ \"Q\", r").requireTable("\"a b\".\"T'1\"").snapshot());
    assertThat(transaction(stream).changes()).isEmpty();
    assertThat(after("insert into t values (1); truncate t, \"a b\".\"T'1\"", stream).texts())
        .containsExactly(
            "Insert[public.t, Row[id=1, v=null]]", "Truncate[public.t]", "Truncate[a b.T'1]");
  }

  @Test
  void aTransactionalMessageArrivesInItsTransaction() {
    assumeTrue(server.majorVersion() >= 14);
    ChangeStream stream = open(durable());
    LogicalMessage sent =
        after("select pg_logical_emit_message(true, 'outbox', 'é')", stream)
            .only(LogicalMessage.class);
    assertThat(List.of(sent.prefix(), sent.text(), sent.isTransactional()))
        .containsExactly("outbox", "é", true);
  }

  @Test
  void aNonTransactionalMessageArrivesAloneAndIsAcknowledgedLikeAChange() {
    assumeTrue(server.majorVersion() >= 14);
    ChangeStream stream = open(durable());
    db.script(
        "begin; select pg_logical_emit_message(true, 'a', ''); select pg_logical_emit_message(false, 'b', '\\xff00'::bytea); rollback");
    insert(1);
    Received alone = transaction(stream);
    LogicalMessage raw = alone.only(LogicalMessage.class);
    raw.content()[0] = 0;
    assertThat(raw.content()).containsExactly(0xff, 0);
    assertThat(raw.isTransactional()).isFalse();
    failure("22021", raw::text);

    alone.commit().acknowledge();
    stream.close();
    assertThat(transaction(open(durable())).ids()).containsExactly(1);
  }

  @Test
  void replicatedAndPreparedTransactionsAreOrdinary() {
    useOwn(logical().setting("max_prepared_transactions", "1"));
    ChangeStream stream = open(temporary());
    PgConnection writer = closing(Pg.connect(server.url(database)));
    writer.script(
        "select pg_replication_origin_create('far'); select pg_replication_origin_session_setup('far')");
    writer.script("insert into t values (1)");
    writer.script("begin; insert into t values (2); prepare transaction 'x'");
    writer.script("commit prepared 'x'");
    assertThat(transaction(stream).ids()).containsExactly(1);
    assertThat(transaction(stream).ids()).containsExactly(2);
  }

  @Test
  void aPartitionWithLessThanItsRootsIdentityGivesNoFalseNulls() {
    assumeTrue(server.majorVersion() >= 13);
    db.script(
        """
      create table whole (id int primary key, v text) partition by range (id);
      create table early partition of whole for values from (0) to (10);
      alter table whole replica identity full;
      alter table early replica identity full;
      alter publication p add table whole;
      alter publication p set (publish_via_partition_root = true);
      insert into whole values (1, 'a')""");
    ChangeStream stream = open(temporary());
    assertThat(after("update whole set v = 'b'", stream).only(Update.class).key())
        .hasToString("Row[id=1, v=a]");

    db.script("create table late partition of whole default");
    after("insert into whole values (11, 'a'), (12, 'a'), (2, 'a')", stream);
    assertThat(after("update whole set v = 'b' where id = 11", stream).only(Update.class).key())
        .hasToString("Row[id=11]");
    Row key = after("delete from whole where id = 11", stream).only(Delete.class).key();
    assertThat(failure("55000", () -> key.get("v"))).hasMessageContaining("partitions");

    db.script("alter table late replica identity full");
    assertThat(after("delete from whole where id = 12", stream).only(Delete.class).key())
        .hasToString("Row[id=12, v=a]");
  }

  @Test
  void aRowAsAMapLeavesOutWhatWasNotSent() {
    db.script(
        "alter table t alter v set storage external, add n int; insert into t values (1, repeat('x', 9000))");
    ChangeStream stream = open(temporary());
    Update update = after("update t set n = 2", stream).only(Update.class);
    assertThat((Object) update.row().as(Map.class)).isEqualTo(Map.of("id", 1, "n", 2));
    assertThat((Object) after("delete from t", stream).only(Delete.class).key().as(Map.class))
        .isEqualTo(Map.of("id", 1));
  }
}
