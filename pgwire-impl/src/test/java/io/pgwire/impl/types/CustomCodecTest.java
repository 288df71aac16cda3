package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class CustomCodecTest extends DatabaseTest {
  record Point(int x, int y) {}

  record PointCodec(String typeName) implements PgCodec<Point> {
    @Override
    public Class<Point> javaType() {
      return Point.class;
    }

    @Override
    public String encode(Point point) {
      if (point.x < 0) {
        throw new IllegalArgumentException("negative");
      }
      return "(" + point.x + "," + point.y + ")";
    }

    @Override
    public Point decode(String text) {
      String[] parts = text.split("[(,)]", -1);
      return new Point(Integer.parseInt(parts[1]), Integer.parseInt(parts[2]));
    }
  }

  private final Point point = new Point(1, 2);
  private PgConnection custom;

  @BeforeEach
  void connectWithCodecs() {
    PgConfig first =
        PgConfig.parse(url(server.url(), "")).toBuilder().codec(new PointCodec("point")).build();
    custom = closing(Pg.connect(first.toBuilder().codec(new PointCodec("text")).build()));
  }

  @Test
  void aCodecAppliesWhereverItsClassMeetsItsType() {
    record Route(List<Point> stops, Point label) {}
    custom.script("create domain tag text; create type route as (stops point[], label tag)");
    Route route = new Route(Arrays.asList(point, null), point);
    assertThat(custom.sql("select $1::point", point).as(Point.class).one()).isEqualTo(point);
    assertThat(custom.sql("select $1::route", route).as(Route.class).one()).isEqualTo(route);
    assertThat(custom.sql("select $1::route::text", route).one().get(0))
        .isEqualTo("(\"{\"\"(1,2)\"\",NULL}\",\"(1,2)\")");
    String anonymous = "select row(array[point(1, 2), null], '(1,2)'::text)";
    assertThat(custom.sql(anonymous).as(Route.class).one()).isEqualTo(route);
    assertThat(custom.script(anonymous).getFirst().as(Route.class).one()).isEqualTo(route);
  }

  @Test
  void aCodecChangesNothingElse() {
    assertThat(custom.sql("select $1::point", "(1,2)").one().get(0)).isEqualTo("(1,2)");
    assertThat(custom.sql("select 1 x, 2 y").as(Point.class).one()).isEqualTo(point);
    failure("42804", () -> custom.sql("select $1::bpchar", point).one());
    failure("42804", () -> db.sql("select $1::point", point).one());
  }

  @Test
  void whatACodecThrowsReachesTheCaller() {
    assertThatThrownBy(() -> custom.sql("select $1::point", new Point(-1, 0)).one())
        .hasMessage("negative");
    assertThatThrownBy(() -> custom.sql("select point(0.5, 0)").as(Point.class).one())
        .isInstanceOf(NumberFormatException.class);
    assertUsable(custom);
  }

  @Test
  void aCodecGetsTheCallersOwnObjectFromAnAsyncCall() {
    record Tags(List<String> tags) {}
    record Printer<T>(String typeName, Class<T> javaType) implements PgCodec<T> {
      @Override
      public String encode(T value) {
        return value.toString();
      }

      @Override
      public T decode(String text) {
        throw new UnsupportedOperationException();
      }
    }
    PgConfig config =
        PgConfig.parse(server.url()).toBuilder()
            .codec(new Printer<>("text", Map.class))
            .codec(new Printer<>("text", Set.class))
            .build();
    PgConnection printing = closing(Pg.connect(config));
    for (Object value : List.of(Map.of("k", new Tags(List.of("a"))), Set.of(1))) {
      assertThat(printing.sql("select $1::text", value).async().one().join().get(0))
          .isEqualTo(value.toString());
    }
  }
}
