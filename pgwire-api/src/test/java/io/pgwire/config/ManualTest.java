package io.pgwire.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

/** Keeps docs/connecting.md true to the code. */
class ManualTest {
  @Test
  void tablesHaveEachOptionWithItsVariableAndDefault() throws IOException {
    List<String> documented =
        section("## Options", "## Files")
            .lines()
            .filter(line -> line.startsWith("| `"))
            .map(line -> Stream.of(line.split("\\|", -1)).map(String::strip).toList())
            .map(row -> row.get(1) + row.get(2) + (row.get(3).startsWith("`") ? row.get(3) : ""))
            .toList();
    assertThat(documented)
        .containsExactlyInAnyOrderElementsOf(
            OptionTable.ALL.stream().map(ManualTest::row).toList());
  }

  @Test
  void jdbcNamesAreListed() throws IOException {
    assertThat(section("### JDBC URLs", "## Options"))
        .contains(JdbcUrl.RENAMED.keySet())
        .contains(JdbcUrl.WITHOUT_EFFECT);
  }

  private static String row(Option<?> option) {
    String fallback = option.name().equals("user") ? null : option.fallback();
    return code(option.name()) + code(option.variable()) + code(fallback);
  }

  private static String code(@Nullable String text) {
    return text == null ? "" : "`" + text + "`";
  }

  private static String section(String from, String to) throws IOException {
    Path page = Path.of("docs", "connecting.md");
    String text = Files.readString(Files.exists(page) ? page : Path.of("..").resolve(page));
    return text.substring(text.indexOf(from), text.indexOf(to));
  }
}
