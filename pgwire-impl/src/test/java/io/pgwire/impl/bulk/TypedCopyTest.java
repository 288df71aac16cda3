package io.pgwire.impl.bulk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Interval;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Row;
import io.pgwire.TableCopy;
import io.pgwire.Transaction;
import io.pgwire.fixtures.ForkedJvm;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TypedCopyTest extends DatabaseTest {
  private record Item(int id, String note) {}

  private record Id(int id) {}

  @BeforeEach
  void createTable() {
    db.script("create table t (id int primary key, note text)");
  }

  private static Stream<Item> items(int count) {
    return IntStream.range(0, count).mapToObj(id -> new Item(id, "note " + id));
  }

  @Test
  void recordsGoByNameAndComeBack() {
    record User(Instant createdAt, long id, float score, float price, boolean admin, Short rank) {}
    db.script(
        """
        create table users (gone int, id int8, rank int2, score float8, price numeric, admin bool,
            created_at timestamptz, role text default 'guest');
        alter table users drop gone
        """);
    List<User> users =
        List.of(
            new User(Instant.MAX, Long.MIN_VALUE, 0.1f, 0.1f, true, null),
            new User(Instant.EPOCH, 2, Float.NaN, -3, false, (short) 4));
    assertThat(db.copyInto("users").from(users)).isEqualTo(2);
    assertThat(db.sql("select * from users").as(User.class).list()).isEqualTo(users);
    assertThat(db.copyOutOf("select * from users; ", User.class).toList()).isEqualTo(users);
    assertThat(count("users where role = 'guest' and price in (0.1, -3)")).isEqualTo(2);
  }

  @Test
  void namedColumnsAndListsGoByPosition() {
    record Pair(String first, int second) {}
    TableCopy copy = db.copyInto("t");
    copy.columns("note", "id").from(List.of(new Pair("a", 1), Arrays.asList(null, 2L)));
    copy.from(List.of(List.of(3, "c"), new Object[] {4, "d"}));
    assertThat(db.copyOutOf("select id || coalesce(note, '-') from t -- all", String.class))
        .containsExactly("1a", "2-", "3c", "4d");
  }

  @Test
  void noRowsCopyNothing() {
    TableCopy copy = db.copyInto("t");
    assertThat(copy.from(Stream.empty())).isZero();
  }

  @Test
  void namesAreQuoted() {
    db.script("create table \"a.\"\"B\"\"; --\" (\"select\" int, \"C d\" int)");
    db.copyInto(schema, "a.\"B\"; --").columns("C d", "select").from(List.of(List.of(1, 2)));
    assertThat(count("\"a.\"\"B\"\"; --\" where \"select\" = 2")).isOne();
    failure("42P01", () -> db.copyInto("T").from(List.of()));
    assertUsable(db);
  }

  @Test
  void generatedColumnsAreLeftToTheServer() {
    assumeTrue(server.majorVersion() >= 12);
    record Doubled(int twice, int id) {}
    db.script("create table g (twice int generated always as (2 * id) stored, id int)");
    db.copyInto("g").from(List.of(new Doubled(0, 1)));
    db.copyInto("g").from(List.of(List.of(2)));
    assertThat(db.copyOutOf("table g", Doubled.class))
        .containsExactly(new Doubled(2, 1), new Doubled(4, 2));
    failure("42P10", () -> db.copyInto("g").columns("twice").from(List.of(List.of(2))));
  }

  @Test
  void aRowThatDoesNotFitIsNamedAndNothingIsCopied() {
    record Wide(long id) {}
    record Stray(int id, int colour) {}
    TableCopy copy = db.copyInto("t");
    Stream<Wide> wide = IntStream.range(0, 9001).mapToObj(i -> new Wide(i < 9000 ? i : 1L << 40));
    assertThat(failure("22003", () -> copy.from(wide)))
        .hasMessageContainingAll("entry 9000", "column \"id\" (int4)");
    assertThat(failure("22021", () -> copy.from(List.of(new Item(1, "\0")))))
        .hasMessageContainingAll("entry 0", "column \"note\"");
    assertThat(failure("42703", () -> copy.from(List.of(new Stray(1, 2)))))
        .hasMessageContainingAll("Stray.colour", "\"id\", \"note\"");
    failure("42703", () -> copy.columns("colour").from(List.of(List.of(1))));
    failure("07001", () -> copy.from(List.of(List.of(1, "a"), List.of(2))));
    failure("42804", () -> copy.from(List.of(new Id(1), new Item(2, "b"))));
    failure("22023", () -> copy.from(List.of(1)));
    assertThat(ids()).isEmpty();
    assertUsable(db);
  }

  @Test
  void aServerErrorNamesItsRowAndStopsAnEndlessSource() {
    Stream<Item> endless = Stream.iterate(0, i -> i + 1).map(i -> new Item(i == 7 ? 0 : i, ""));
    PgServerException error =
        failure(
            PgServerException.class, "23505", () -> db.copyInto("t").from(endless.limit(1 << 30)));
    assertThat(error.entry()).hasValue(7);
    assertThat(ids()).isEmpty();
  }

  @Test
  void whatTheSourceThrowsReachesTheCaller() {
    RuntimeException broken = new IllegalStateException();
    Stream<Item> rows =
        items(20_000)
            .peek(
                item -> {
                  if (item.id() == 19_999) {
                    throw broken;
                  }
                });
    assertThatThrownBy(() -> db.copyInto("t").from(rows)).isSameAs(broken);
    assertThat(ids()).isEmpty();
    assertUsable(db);
  }

  @Test
  void aLateStringSwitchesToTextAndReadsEachRowOnce() {
    AtomicInteger read = new AtomicInteger();
    Stream<?> rows =
        Stream.concat(
            items(9000), Stream.of(List.of("9000", "\\N\t\\.\r\n你"), new Item(9001, null)));
    TableCopy copy = db.copyInto("t").columns("id", "note");
    assertThat(copy.from(rows.peek(row -> read.incrementAndGet()))).isEqualTo(9002);
    assertThat(read).hasValue(9002);
    assertThat(db.copyOutOf("select note from t where id >= 9000 order by id", String.class))
        .containsExactly("\\N\t\\.\r\n你", null);
  }

  @Test
  void aCopyThatHasSwitchedToTextStaysAtomic() {
    Stream<?> rows =
        Stream.concat(items(9000), Stream.of(List.of("9000", "\\N\t\\.\r\n你"), List.of("x", "")));
    TableCopy copy = db.copyInto("t").columns("id", "note");
    assertThat(failure(PgServerException.class, "22P02", () -> copy.from(rows)).entry())
        .hasValue(9001);
    assertThat(ids()).isEmpty();
    assertUsable(db);
  }

  @Test
  void halfACopyCannotBeCommitted() {
    try (Transaction tx = db.begin()) {
      List<?> rows = List.of(List.of(1, "a"), List.of("2", "b"), List.of(3));
      failure("07001", () -> tx.copyInto("t").from(rows));
      assertThatThrownBy(tx::commit).hasMessageContaining("COPY failed");
    }
    assertThat(ids()).isEmpty();
  }

  @Test
  void typesWithoutABinaryFormWorkUnderAnySettings() {
    @SuppressWarnings("ArrayRecordComponent") // compared by content
    record Mixed(
        String place,
        LocalDate day,
        Instant at,
        Interval span,
        byte[] data,
        double ratio,
        BigDecimal price,
        UUID key,
        String rel) {}
    db.script(
        """
        create table m (place point, day date, at timestamptz, span interval, data bytea,
            ratio float8, price money, key uuid, rel regclass);
        set datestyle = 'SQL, DMY'; set intervalstyle = sql_standard; set timezone = 'UTC+3';
        set extra_float_digits = -5; set lc_monetary = 'C'
        """);
    List<Mixed> rows =
        List.of(
            new Mixed(
                "(1,2)",
                LocalDate.of(-43, 3, 4),
                Instant.EPOCH,
                new Interval(-1, 2, 3),
                new byte[] {0, '\\'},
                Math.PI,
                new BigDecimal("1234.50"),
                new UUID(1, 2),
                "t"),
            new Mixed(null, null, null, null, null, 0, null, null, null));
    db.copyInto("m").from(rows);
    assertThat(db.sql("table m").as(Mixed.class).list()).usingRecursiveComparison().isEqualTo(rows);
    for (String query : List.of("table m", "delete from m returning *")) {
      assertThat(db.copyOutOf(query, Mixed.class).toList())
          .usingRecursiveComparison()
          .isEqualTo(rows);
    }
    assertThat(count("m")).isZero();
  }

  @Test
  void containersWorkInBothFormats() {
    @SuppressWarnings("ArrayRecordComponent") // compared by content
    record Nested(Item item, List<?> keys, String mood, int[] counts) {}
    db.script(
        """
        create type mood as enum ('sad');
        create domain positives as int[] check (0 < all(value));
        create table c (item t, keys uuid[], mood mood, counts positives)
        """);
    UUID key = new UUID(1, 2);
    Item item = new Item(1, "a\\\t\"");
    db.copyInto("c").from(List.of(new Nested(item, List.of(key), "sad", new int[] {1})));
    other.script("alter type mood rename to feeling");
    other.script("alter type feeling add value 'ok'");
    db.copyInto("c").from(List.of(new Nested(item, List.of(key.toString()), "ok", new int[] {1})));
    assertThat(db.copyOutOf("table c", Nested.class).toList())
        .usingRecursiveComparison()
        .isEqualTo(
            List.of(
                new Nested(item, List.of(key), "sad", new int[] {1}),
                new Nested(item, List.of(key), "ok", new int[] {1})));
  }

  @Test
  void theTextFormatCutsNoName() {
    db.script("create table n (p point, n name)");
    failure("42622", () -> db.copyInto("n").from(List.of(List.of("(1,2)", "x".repeat(64)))));
  }

  @Test
  void aMigrationBeforeTheCopyIsSeenAndOneDuringItWaits() {
    db.copyInto("t").from(List.of(new Id(1)));
    assertThat(db.copyOutOf("select id from t", Object.class)).containsExactly(1);
    other.script("alter table t alter id type float4");
    Stream<Id> rows =
        Stream.of(new Id(2))
            .peek(
                row ->
                    failure(
                        "55P03",
                        () ->
                            other.script(
                                "set local lock_timeout = 1; alter table t alter id type int")));
    db.copyInto("t").from(rows);
    assertThat(db.copyOutOf("select id from t", Object.class)).containsExactly(1f, 2f);
  }

  @Test
  void aSchemaThatIsSwappedInGetsNoRows() {
    other.script("create schema %1$s_b; create table %1$s_b.t (id float4)".formatted(schema));
    String swap =
        "alter schema %1$s rename to %1$s_a; alter schema %1$s_b rename to %1$s".formatted(schema);
    Stream<Id> rows = Stream.of(new Id(1)).peek(row -> other.script(swap));
    failure("40001", () -> db.copyInto(schema, "t").from(rows));
    assertThat(ids()).isEmpty();
  }

  @Test
  void rowsOutliveTheirChunksWhateverTheirSize() {
    List<Row> rows =
        db.copyOutOf("select g, repeat('x', g * g) from generate_series(0, 400) g", Row.class)
            .toList();
    assertThat(rows)
        .hasSize(401)
        .allSatisfy(
            row -> assertThat(row.get(1)).isEqualTo("x".repeat(row.getInt(0) * row.getInt(0))));
  }

  @Test
  void aQueryThatFailsOrDoesNotFitFreesTheConnection() {
    failure("0A000", () -> db.copyOutOf("select $1::int", Integer.class));
    failure("0A000", () -> db.copyOutOf("show timezone", String.class));
    failure("42703", () -> db.copyOutOf("select 1 as id", Item.class));
    String late = "select 1 / (50000 - g) from generate_series(1, 50000) g";
    failure("22012", () -> db.copyOutOf(late, Integer.class).forEach(row -> {}));
    assertUsable(db);
  }

  @Test
  void closingEarlyCancelsAReadButKeepsAWrite() {
    try (Stream<Long> rows = db.copyOutOf("select generate_series(1, 1e12::int8)", Long.class)) {
      assertThat(rows.findFirst()).hasValue(1L);
    }
    db.copyOutOf("insert into t select generate_series(1, 30000) returning id", Id.class).close();
    assertThat(count("t")).isEqualTo(30_000);
  }

  @Test
  void aTransactionHoldsBothDirections() {
    Iterator<Long> open;
    try (Transaction tx = db.begin()) {
      tx.copyInto("t").from(items(30_000).parallel());
      try (Stream<Item> rows = tx.copyOutOf("table t", Item.class)) {
        assertThat(rows.findFirst()).hasValue(new Item(0, "note 0"));
      }
      assertThat(tx.copyOutOf("select count(*) from t", Long.class)).containsExactly(30_000L);
      open = tx.copyOutOf("select generate_series(1, 1e12::int8)", Long.class).iterator();
    }
    failure("55000", open::next);
    assertThat(ids()).isEmpty();
    assertUsable(db);
  }

  @Test
  void moreThanTheHeapPassesBothWays() throws Exception {
    assertThat(ForkedJvm.run(ForkedJvm.SMALL_HEAP, Bulk.class, url(server.url(), "")))
        .isEqualTo("15000 150000000");
  }

  static final class Bulk {
    public static void main(String[] arguments) {
      try (PgConnection db = Pg.connect(arguments[0])) {
        Stream<Item> rows =
            Stream.of(15_000)
                .flatMap(TypedCopyTest::items)
                .map(item -> new Item(item.id(), "x".repeat(10_000)));
        long in = db.copyInto("t").from(rows);
        long out =
            db.copyOutOf("table t", Item.class).mapToLong(item -> item.note().length()).sum();
        System.out.println(in + " " + out);
      }
    }

    private Bulk() {}
  }

  @Test
  void aRepeatedCopyTakesTwoRoundTrips() {
    record Reading(int level) {}
    List<Reading> rows = List.of(new Reading(1));
    other.script("create table readings(level int)");
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    watched.copyInto("readings").from(rows);
    proxy.stallReplies();
    proxy.record();
    Task<Long> copy = fork(() -> watched.copyInto("readings").from(rows));
    eventually(() -> messageTypes(proxy.sent(0)).matches("Qdc.*PDS"));
    proxy.resume();
    assertThat(copy.join()).isOne();
    assertThat(messageTypes(proxy.sent(0))).endsWith("PDSQ");
  }

  @Test
  void aRepeatedCopyFollowsAMigration() {
    record Reading(int level) {}
    List<Reading> rows = List.of(new Reading(1));
    other.script("create table readings(level int)");
    db.copyInto("readings").from(rows);

    // The bytes of an int4 are a valid float4 too.
    for (String type : List.of("float4", "int8")) {
      other.script("alter table readings alter level type " + type);
      assertThat(db.copyInto("readings").from(rows)).isOne();
    }
    assertThat(other.sql("table readings").as(Long.class).list()).containsExactly(1L, 1L, 1L);
  }

  @Test
  void aColumnThatHasBecomeGeneratedIsLeftOut() {
    assumeTrue(server.majorVersion() >= 12);
    record Sides(int a, int b) {}
    other.script("create table listed(a int, b int); create table streamed(a int, b int)");
    for (int round = 0; round < 2; round++) {
      assertThat(db.copyInto("listed").from(List.of(new Sides(1, 0)))).isOne();
      assertThat(db.copyInto("streamed").from(Stream.of(new Sides(1, 0)))).isOne();
      for (String table : List.of("listed", "streamed")) {
        other.script(
            "alter table " + table + " drop b, add b int generated always as (7 * a) stored");
      }
    }
  }

  @Test
  void aBlockedCopyIsCancelledAtItsTimeout() {
    db.script("create table keyed(id int primary key)");
    PgConnection timed = connect("query_timeout=500ms&close_timeout=0");
    timed.copyInto("keyed").from(List.of(List.of(0)));
    for (String blocker : List.of("insert into keyed values (1)", "lock keyed")) {
      try (Transaction holder = db.begin()) {
        holder.script(blocker);
        failure(
            PgTimeoutException.class,
            "57014",
            () -> timed.copyInto("keyed").from(List.of(List.of(1))));
        awaitBlocked(0);
      }
    }
    assertThat(count("keyed")).isOne();
  }

  @Test
  void aCachedPlanFollowsAColumnThatBecomesGenerated() {
    assumeTrue(server.majorVersion() >= 12);
    db.script("create table sums(a int, b int)");
    db.copyInto("sums").from(List.of(List.of(1, 2)));
    other.script("alter table sums drop b, add b int generated always as (2 * a) stored");
    db.copyInto("sums").from(List.of(List.of(3)));
    assertThat(count("sums where b = 2 * a")).isEqualTo(2);
  }
}
