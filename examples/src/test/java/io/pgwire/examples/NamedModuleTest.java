package io.pgwire.examples;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.PgServer;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs an application as users do: its module and pgwire's on the module path of a new JVM. */
class NamedModuleTest {
  private static final Map<String, String> SOURCES =
      Map.of(
          "module-info",
          "module shop { requires io.pgwire; opens shop to io.pgwire.impl; exports shop.api; }",
          "Shown",
          "package shop.api; public record Shown(int id) {}",
          "Closed",
          "package shop.closed; public record Closed(int id) {}",
          "Main",
          """
          package shop;

          import io.pgwire.*;
          import java.util.List;

          public class Main {
            private enum Size { SMALL }
            private record Item(Size size, Range<Long> stock) {}
            private record Order(long orderId, List<Item> items) {}

            public static void main(String[] arguments) {
              try (PgConnection db = Pg.connect(arguments[0])) {
                System.out.println(db.getClass().getModule());
                db.script("create type pg_temp.size as enum ('small');"
                    + "create type pg_temp.item as (size pg_temp.size, stock int4range)");
                List<Item> items = List.of(new Item(Size.SMALL, Range.of(1L, 5L)));
                String order = "select 7 as order_id, $1::pg_temp.item[] as items";
                System.out.println(db.sql(order, items).as(Order.class).one());
                System.out.println(db.sql("select 1 id").as(shop.api.Shown.class).one());
                db.sql("select 1 id").as(shop.closed.Closed.class).one();
              } catch (PgException e) {
                System.out.println(e.getMessage());
              }
            }
          }""");

  @Test
  void recordsAreMappedIfOpenOrExportedAndElseTheFixIsNamed(@TempDir Path directory)
      throws Exception {
    String libraries =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(entry -> entry.matches(".*(pgwire-api|pgwire-impl|jspecify|ongres).*"))
            .collect(joining(File.pathSeparator));
    String classes = directory.resolve("classes").toString();
    List<String> options = new ArrayList<>(List.of("-proc:none", "-p", libraries, "-d", classes));
    for (Map.Entry<String, String> source : SOURCES.entrySet()) {
      Path file = directory.resolve(source.getKey() + ".java");
      options.add(Files.writeString(file, source.getValue()).toString());
    }
    ToolProvider javac = ToolProvider.findFirst("javac").orElseThrow();
    assertThat(javac.run(System.out, System.err, options.toArray(String[]::new))).isZero();

    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String modules = classes + File.pathSeparator + libraries;
    Path output = directory.resolve("output");
    Process shop =
        new ProcessBuilder(java, "-p", modules, "-m", "shop/shop.Main", PgServer.shared().url())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      shop.waitFor();
    } finally {
      shop.destroyForcibly();
    }

    assertThat(Files.readAllLines(output))
        .containsSequence(
            "module io.pgwire.impl",
            "Order[orderId=7, items=[Item[size=SMALL, stock=[1,5)]]]",
            "Shown[id=1]",
            "the record shop.closed.Closed is closed to pgwire; add \"opens shop.closed to"
                + " io.pgwire.impl;\" to module-info.java of shop");
  }
}
