package io.pgwire.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.pgwire.fixtures.PgServer;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class DemoTest {
  private static final String OBJECTS =
      "select (select count(*) from pg_class) + (select count(*) from pg_proc)"
          + " + (select count(*) from pg_trigger)";

  @Test
  void showsEachFeatureAndLeavesTheDatabaseAsItWas() throws Exception {
    PgServer server = PgServer.shared();
    server.execute("create table users as select 42 as id, 'Grace'::text as name");
    String objects = server.query(OBJECTS);
    ByteArrayOutputStream output = new ByteArrayOutputStream();

    Demo.run(server.url(), new PrintStream(output, true, UTF_8));

    assertThat(output.toString(UTF_8))
        .contains("queries on one connection", "user 42 is now Ada", "to \"pgwire demo\"");
    assertThat(server.query("select string_agg(name, ',') from users")).isEqualTo("Grace");
    await().untilAsserted(() -> assertThat(server.query(OBJECTS)).isEqualTo(objects));
  }
}
