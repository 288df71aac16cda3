package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.Row;
import io.pgwire.impl.testing.DatabaseTest;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One-component records, enums in text, Optional and Set. */
class DomainTypesTest extends DatabaseTest {
  record OrderId(long value) {}

  record Cents(BigDecimal amount) {}

  record Sku(String code) {}

  enum Channel {
    WEB,
    IN_STORE
  }

  record Order(
      OrderId id,
      Channel channel,
      Optional<String> note,
      Set<String> tags,
      List<OrderId> parts,
      Optional<OrderId> parent,
      OptionalInt rank) {}

  private static Order order(int id) {
    return id % 2 == 0
        ? new Order(
            new OrderId(id),
            Channel.WEB,
            Optional.of("a\tb"),
            Set.of("x", "y"),
            List.of(new OrderId(7)),
            Optional.of(new OrderId(9)),
            OptionalInt.of(1))
        : new Order(
            new OrderId(id),
            Channel.IN_STORE,
            Optional.empty(),
            Set.of(),
            List.of(),
            Optional.empty(),
            OptionalInt.empty());
  }

  /** A column with no binary form makes COPY and composites travel as text. */
  @ParameterizedTest
  @CsvSource({"text, text", "varchar(10), varchar", "char(10), xml"})
  void anOrderMakesTheRoundTripOnEveryPath(String channel, String note) {
    db.script(
        "create table orders(id int, channel %s, note %s, tags text[], parts bigint[], parent bigint, rank int)"
            .formatted(channel, note));
    List<Order> orders = IntStream.range(0, 12).mapToObj(DomainTypesTest::order).toList();
    String named =
        "insert into orders values (:id, :channel, :note, :tags, :parts, :parent, :rank)";
    orders.subList(0, 2).forEach(order -> db.sql(named, order).execute());
    orders.subList(2, 4).forEach(order -> db.sql(named, order).async().execute().join());
    db.batch(named, orders.subList(4, 6));
    db.batch("insert into orders values ($1, $2, $3, $4, $5, $6, $7)", orders.subList(6, 8));
    db.copyInto("orders").from(orders.subList(8, 10));
    db.sql("insert into orders select * from unnest($1::orders[])", orders.subList(10, 12))
        .execute();

    String select = "select * from orders order by id";
    assertThat(db.sql(select).as(Order.class).list()).isEqualTo(orders);
    assertThat(db.sql(select).as(Order.class).stream().toList()).isEqualTo(orders);
    assertThat(db.sql(select).map(row -> row.as(Order.class)).list()).isEqualTo(orders);
    assertThat(db.script(select).getFirst().as(Order.class).list()).isEqualTo(orders);
    assertThat(db.copyOutOf(select, Order.class).toList()).isEqualTo(orders);
    for (String row : List.of("o", "row(id, channel, note, tags, parts, parent, rank)")) {
      assertThat(db.sql("select " + row + " from orders o order by id").as(Order.class).list())
          .isEqualTo(orders);
    }
    assertThat(count("orders where channel = 'IN_STORE' and note is null and parent is null"))
        .isEqualTo(6);
  }

  @Test
  void aWrappedValueMeansWhatTheBareOneWould() {
    Cents four = new Cents(new BigDecimal("4.0"));
    for (Object divisor : List.of(four, Optional.of(four), OptionalDouble.of(4))) {
      assertThat(db.sql("select 10 / $1", divisor).one().getDouble(0)).isEqualTo(2.5);
    }
    assertThat(db.sql("select $1 + $2", new OrderId(1), Optional.of(2)).one().getLong(0))
        .isEqualTo(3);
    assertThat(
            db.sql("select 1 = any($1)", Set.of(new OrderId(1), new OrderId(1L << 40)))
                .one()
                .getBoolean(0))
        .isTrue();
    assertThat(db.sql("select concat($1, $2)", Channel.WEB, new Sku("!")).one().getString(0))
        .isEqualTo("WEB!");
  }

  @Test
  void aWrappedValueIsNotRoundedIntoAColumn() {
    db.script("create table t(id int)");
    Cents fraction = new Cents(new BigDecimal("2.5"));
    failure("22003", () -> db.sql("insert into t values ($1)", fraction).execute());
    failure(
        "22003",
        () -> db.sql("insert into t values (coalesce($1, 0))", Optional.of(fraction)).execute());
    assertThat(ids()).isEmpty();
  }

  @Test
  void aLoneColumnIsTheValueUnlessItIsNamedAfterTheComponent() {
    assertThat(db.sql("select 5 as id").as(OrderId.class).one()).isEqualTo(new OrderId(5));
    assertThat(db.sql("select null::text as sku").as(Sku.class).one()).isNull();
    assertThat(db.sql("select null::text as code").as(Sku.class).one()).isEqualTo(new Sku(null));
    failure("42703", () -> db.sql("select 1 as a, 2 as b").as(OrderId.class).one());
  }

  @Test
  void aCompositeOrARowWithOneFieldStaysOne() {
    record Holder(Sku composite, Sku anonymous, Sku plain) {}
    record Wrapped(Sku sku) {}
    db.script("create type label as (code text)");
    Sku sku = new Sku("a");
    String select = "select $1::label composite, row('a'::text) anonymous, 'a'::text plain";
    assertThat(db.sql(select, sku).as(Holder.class).one()).isEqualTo(new Holder(sku, sku, sku));
    assertThat(db.script("select row(row('a'), row('a'), 'a')").getFirst().as(Holder.class).one())
        .isEqualTo(new Holder(sku, sku, sku));
    assertThat(db.sql("select $1::label", new Wrapped(sku)).as(Wrapped.class).one())
        .isEqualTo(new Wrapped(sku));
  }

  @Test
  void aSetKeepsTheFirstOfEachElementInOrder() {
    record Holder(Set<Channel> channels, List<Optional<Integer>> gaps) {}
    Holder read =
        db.sql("select '{WEB,IN_STORE,WEB}'::text[] channels, '{1,null}'::int[] gaps")
            .as(Holder.class)
            .one();
    assertThat(read.channels()).containsExactly(Channel.WEB, Channel.IN_STORE);
    assertThat(read.gaps()).containsExactly(Optional.of(1), Optional.empty());
  }

  @Test
  void textThatNamesNoConstantIsRefused() {
    failure("22023", () -> db.sql("select 'fax'::text").as(Channel.class).one());
  }

  @Test
  void anAsyncCallCopiesWhatIsInsideAWrapper() {
    record Tags(List<String> values) {}
    List<String> mutable = new ArrayList<>(List.of("a"));
    closeGate();
    CompletableFuture<Long> blocker = db.sql(WAIT_AT_GATE).async().execute();
    var echo =
        db.sql("select $1::text[] || $2::text[]", new Tags(mutable), Optional.of(mutable))
            .async()
            .one();
    mutable.clear();
    openGate();
    assertThat(echo.join().getString(0)).isEqualTo("{a,a}");
    assertThat(blocker.join()).isOne();
  }

  @Test
  void aCodecComesFirstAndServesTextAndVarcharAlike() {
    PgCodec<Sku> upper =
        new PgCodec<>() {
          @Override
          public String typeName() {
            return "text";
          }

          @Override
          public Class<Sku> javaType() {
            return Sku.class;
          }

          @Override
          public String encode(Sku value) {
            return "#" + value.code();
          }

          @Override
          public Sku decode(String text) {
            return new Sku(text.substring(1));
          }
        };
    PgConnection own =
        closing(Pg.connect(PgConfig.parse(server.url()).toBuilder().codec(upper).build()));
    Row row =
        own.sql(
                "select $1::varchar, $2::varchar[]",
                Optional.of(new Sku("a")),
                List.of(new Sku("b")))
            .one();
    assertThat(List.of(row.getString(0), row.getString(1))).containsExactly("#a", "{#b}");
    assertThat(row.get(0, Sku.class)).isEqualTo(new Sku("a"));
  }

  static final class Bean {}

  @Test
  void aClassThatCannotBeMappedIsToldItsWaysOut() {
    db.script("create table t(id int)");
    List<ThrowingCallable> uses =
        List.of(
            () -> db.sql("select 1, 2").as(Bean.class).one(),
            () -> db.sql("select 1").as(Bean.class).one(),
            () -> db.sql("select $1::int", new Bean()).one(),
            () -> db.copyInto("t").from(List.of(List.of(new Bean()))));
    for (ThrowingCallable use : uses) {
      assertThat(failure("42804", use))
          .hasMessageContainingAll("record", "@JvmRecord", "map()", "PgCodec");
    }
  }

  @Test
  void aClassForJsonIsToldOfTheHook() {

    assertThat(failure("42804", () -> db.sql("select '{}'::jsonb").as(Bean.class).one()))
        .hasMessageContaining("PgJson");
  }

  @Test
  void aRecordThatWrapsItselfIsRefused() {
    record Loop(Loop next) {}
    failure("54001", () -> db.sql("select 1").as(Loop.class).one());
  }

  @ParameterizedTest
  @ValueSource(strings = {"json", "jsonb"})
  void withNoHookARecordIsNoDocument(String type) {
    record Holder(Sku sku) {}
    assertThat(
            failure("42804", () -> db.sql("select '{}'::" + type + " sku").as(Holder.class).one()))
        .hasMessageContaining("PgJson");
    assertThat(failure("42804", () -> db.sql("select $1::" + type, new Sku("12")).one()))
        .hasMessageContaining("PgJson");
  }

  @Test
  void enumsWithNoOtherTypeAreText() {
    assertThat(db.sql("select unnest($1)", Set.of(Channel.WEB)).one().getString(0))
        .isEqualTo("WEB");
  }
}
