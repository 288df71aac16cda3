package io.pgwire.example.bank;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SnippetsTest {
  private static final String IMPORTS =
      """
      import io.pgwire.*;
      import io.pgwire.spring.*;
      import javax.sql.DataSource;
      import org.springframework.beans.factory.annotation.*;
      import org.springframework.boot.transaction.autoconfigure.*;
      import org.springframework.context.annotation.*;
      import org.springframework.jdbc.support.*;
      import org.springframework.stereotype.*;
      import org.springframework.test.context.*;
      import org.springframework.test.context.jdbc.*;
      import org.springframework.transaction.annotation.*;
      """;

  @Test
  void theManualsSnippetsCompileAsMembersOfAClass(@TempDir Path folder) throws IOException {
    String members =
        Pattern.compile("(?s)```java\n(.*?)```")
            .matcher(Files.readString(Path.of("../../docs/spring-boot.md")))
            .results()
            .map(snippet -> snippet.group(1))
            .collect(joining());
    Path source =
        Files.writeString(folder.resolve("Page.java"), IMPORTS + "class Page {" + members + "}");
    ByteArrayOutputStream errors = new ByteArrayOutputStream();

    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                null,
                errors,
                "-proc:none",
                "-cp",
                System.getProperty("java.class.path"),
                source.toString());

    assertThat(members).contains("@PgwireTest");
    assertThat(status).as(errors.toString(UTF_8)).isZero();
  }
}
