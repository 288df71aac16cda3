package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.fixtures.Installed;
import io.pgwire.fixtures.PgServer;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The real pgvector and PostGIS. */
class ExtensionsTest {
  private static PgServer server;
  private PgConnection db;

  @BeforeEach
  void connect() {
    if (server == null) {
      server = PgServer.builder().binaries(Installed.postgresWithExtensions()).start();
    }
    db = Pg.connect(server.createDatabase());
    db.script("create extension vector");
  }

  @AfterEach
  void disconnect() {
    if (db != null) {
      db.close();
    }
  }

  @AfterAll
  static void stop() {
    if (server != null) {
      server.close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"vector", "halfvec", "sparsevec"})
  void floatsAreStoredAndCompared(String type) {
    @SuppressWarnings("ArrayRecordComponent")
    record Item(int id, float[] v) {}
    db.script("create table t(id int, v %s(3))".formatted(type));
    float[] far = {9, 0, 9};
    float[] near = {1, 0, -2.5f};
    db.sql("insert into t values ($1, $2)", 1, far).execute();
    db.batch("insert into t values (:id, :v)", List.of(new Item(2, near)));
    db.copyInto("t").from(List.of(new Item(3, far)));
    assertThat(db.sql("select id from t order by v <-> $1 limit 1", near).as(Integer.class).one())
        .isEqualTo(2);
    assertThat(db.sql("select v::vector from t order by id").as(float[].class).list())
        .containsExactly(far, near, far);
    assertThat(db.sql("select $1::" + type, List.of(1, 0, -2.5)).as(String.class).one())
        .isEqualTo(type.equals("sparsevec") ? "{1:1,3:-2.5}/3" : "[1,0,-2.5]");
  }

  @Test
  void aHalfvecReadsAsFloatsOrByDefaultAsItsText() {
    Row row = db.sql("select '[1,-2.5]'::halfvec").one();
    assertThat(row.get(0)).isEqualTo("[1,-2.5]");
    assertThat(row.get(0, float[].class)).containsExactly(1, -2.5f);
  }

  @Test
  void noFloatPassesThroughAHalfvecThatItsColumnNoLongerIs() {
    db.script("create table t(v halfvec)");
    float[] exact = {0.123456f};
    Query<Row> insert = db.sql("insert into t values ($1)", exact);
    IntStream.range(0, 3).forEach(run -> insert.execute());
    db.script(
        "create function migrate() returns void language sql as 'truncate t; alter table t alter v type vector'");
    insert.execute();
    db.sql("select migrate()").execute();
    insert.execute();
    assertThat(db.sql("table t").as(float[].class).one()).isEqualTo(exact);
  }

  @ParameterizedTest
  @ValueSource(strings = {"geometry", "geography"})
  void aShapeIsItsEwkb(String type) {
    db.script("create extension postgis; create table t(shape %s)".formatted(type));
    byte[] point =
        db.sql("select st_asewkb('SRID=4326;POINT(1 2)'::geometry)").as(byte[].class).one();
    db.sql("insert into t values ($1)", point).execute();
    db.copyInto("t").from(List.of(List.of(point)));
    assertThat(
            db.sql("select shape from t where st_intersects(shape, $1)", point)
                .as(byte[].class)
                .list())
        .containsExactly(point, point);
    assertThat(db.sql("select shape from t limit 1").one().get(0))
        .isEqualTo(HexFormat.of().withUpperCase().formatHex(point));
  }
}
