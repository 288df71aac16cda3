package io.pgwire.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.JsonValue;
import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.fixtures.PgServer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.json.JsonMapper;

/** The JSON hook, with a real library. */
class JacksonJsonTest {
  record Line(String item, List<String> notes) {}

  record Theme(String name) {}

  record Page<T>(int id, List<T> lines) {}

  static final class Bean {
    public int count;
  }

  private static final List<Line> LINES =
      List.of(new Line("tea", new ArrayList<>(List.of("a\tb"))), new Line("é", List.of()));

  private final PgPool db =
      Pg.pool(
          PgConfig.parse(PgServer.shared().createDatabase()).toBuilder()
              .json(new JacksonJson(new JsonMapper()))
              .build());

  @AfterEach
  void closePool() {
    db.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"json", "jsonb", "document"})
  void aGenericValueMakesTheRoundTripOnEveryPath(String type) {
    record Order(int id, List<Line> lines, Optional<Theme> theme) {}
    db.script(
        "create domain document as jsonb; create table orders(id int, lines %1$s, theme %1$s)"
            .formatted(type));
    List<Order> orders =
        IntStream.range(0, 5)
            .mapToObj(
                id ->
                    new Order(
                        id, LINES, Optional.ofNullable(id % 2 == 0 ? new Theme("dark") : null)))
            .toList();
    String insert = "insert into orders values (:id, :lines, :theme)";
    db.sql(insert, orders.get(0)).execute();
    db.sql(insert, orders.get(1)).async().execute().join();
    db.batch(insert, orders.subList(2, 3));
    db.copyInto("orders").from(orders.subList(3, 5));

    String select = "select * from orders order by id";
    assertThat(db.sql(select).as(Order.class).list()).isEqualTo(orders);
    assertThat(db.script(select).getFirst().as(Order.class).list()).isEqualTo(orders);
    assertThat(db.copyOutOf(select, Order.class).toList()).isEqualTo(orders);
    assertThat(db.sql("select theme->>'name' from orders order by id").as(String.class).list())
        .containsExactly("dark", null, "dark", null, "dark");
  }

  @Test
  void aLoneColumnFillsAnyClass() {
    assertThat(db.sql("select '{\"count\": 3}'::jsonb").as(Bean.class).one().count).isEqualTo(3);
    assertThat(db.sql("select '{\"name\": \"a\"}'::json").as(Theme.class).one())
        .isEqualTo(new Theme("a"));
    assertThat(db.sql("select $1::jsonb", LINES).as(Line[].class).one())
        .containsExactlyElementsOf(LINES);
    assertThat(db.sql("select '7'::jsonb").one().getInt(0)).isEqualTo(7);
  }

  @Test
  void aTypeVariableIsResolved() {
    record Holder(Page<Line> page) {}
    assertThat(
            db.sql("select row(1, $1::jsonb) as page", LINES).as(Holder.class).one().page().lines())
        .isEqualTo(LINES);
  }

  @Test
  void anArrayHasADocumentForEachElement() {
    record Holder(List<Line> lines, int count) {}
    assertThat(
            db.sql("select $1::jsonb[] lines, cardinality($1) count", LINES)
                .as(Holder.class)
                .async()
                .one()
                .join())
        .isEqualTo(new Holder(LINES, 2));
  }

  @Test
  void aStringIsStillTheDocument() {
    assertThat(db.sql("select $1::jsonb", "[1,2]").one().get(0)).isEqualTo("[1, 2]");
  }

  @Test
  void aNumberOrAListInAnExpressionIsJson() {
    assertThat(db.sql("select jsonb_set('[0]', '{0}', $1) || $2", 5, List.of(6)).one().getString(0))
        .isEqualTo("[5, 6]");
  }

  @Test
  void aFailureNamesTheColumnAndKeepsTheDocumentOutOfOurMessage() {
    assertThatThrownBy(
            () -> db.sql("select '{\"count\": \"secret\"}'::jsonb doc").as(Bean.class).one())
        .isExactlyInstanceOf(PgException.class)
        .hasMessageContaining("column \"doc\"")
        .hasMessageNotContaining("secret")
        .hasCauseInstanceOf(JacksonException.class);
  }

  @Test
  void aListInsideAnArrayIsADocumentAndNoDimension() {
    assertThat(
            db.sql("select jsonb_array_length(unnest($1::jsonb[]))", List.of(LINES, LINES))
                .as(Integer.class)
                .list())
        .containsExactly(2, 2);
  }

  @Test
  void bytesAreRefused() {
    assertThatThrownBy(() -> db.sql("select $1::jsonb", new byte[] {'1'}).one())
        .hasMessageContaining("bind a String");
  }

  static final class Csv extends ArrayList<String> {
    @JsonValue
    String text() {
      return String.join(",", this);
    }
  }

  @Test
  void anAsyncCallGivesTheLibraryTheCallersOwnCollection() {
    Csv csv = new Csv();
    csv.addAll(List.of("a", "b"));
    assertThat(db.sql("select $1::jsonb", csv).async().one().join().getString(0))
        .isEqualTo("\"a,b\"");
  }

  @JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME)
  sealed interface Step {}

  record Wait(int seconds) implements Step {}

  @Test
  void theElementsOfASealedTypeKeepTheirTags() {
    record Stored(List<Step> steps, int id) {}
    PgConfig config =
        PgConfig.parse(PgServer.shared().url()).toBuilder()
            .json(new JacksonJson(JsonMapper.builder().build()))
            .build();
    try (PgConnection own = Pg.connect(config)) {
      Stored plan = new Stored(List.of(new Wait(3)), 1);
      assertThat(
              own.sql("select :steps::jsonb as steps, :id as id", plan)
                  .as(Stored.class)
                  .async()
                  .one()
                  .join())
          .isEqualTo(plan);
    }
  }
}
