package io.pgwire.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.PgServer;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class JsonExampleTest {
  @Test
  void storesAClassAsADocumentAndReadsItBack() {
    ByteArrayOutputStream output = new ByteArrayOutputStream();

    JsonExample.run(PgServer.shared().url(), new PrintStream(output, true, UTF_8));

    assertThat(output.toString(UTF_8).lines())
        .containsExactly(
            "User[name=Ada, preferences=Preferences[theme=dark, languages=[en, fr]]]",
            "{\"theme\": \"dark\", \"languages\": [\"en\", \"fr\"]}");
  }
}
