package io.pgwire.impl.types;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import java.io.IOException;
import java.lang.module.ModuleFinder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.spi.ToolProvider;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Records that are compiled here: those of a named module, and very wide ones. */
class CompiledRecordsTest {
  private static ClassLoader shop;

  @BeforeAll
  static void compileModule(@TempDir Path directory) throws IOException {
    Path classes = directory.resolve("classes");
    List<String> sources =
        List.of(
            "module shop { opens shop.opened; }",
            "package shop.closed; record Item(int c0) {}",
            "package shop.opened; record Item(int c0) {} record Widest(%s) {} record TooWide(%s) {}"
                .formatted(components(250), components(251)));
    List<String> arguments = new ArrayList<>(List.of("-proc:none", "-d", classes.toString()));
    for (int i = 0; i < sources.size(); i++) {
      Path file = directory.resolve(i == 0 ? "module-info.java" : "Source" + i + ".java");
      arguments.add(Files.writeString(file, sources.get(i)).toString());
    }
    ToolProvider javac = ToolProvider.findFirst("javac").orElseThrow();
    assertThat(javac.run(System.out, System.err, arguments.toArray(String[]::new))).isZero();
    ModuleLayer boot = ModuleLayer.boot();
    shop =
        boot.defineModulesWithOneLoader(
                boot.configuration()
                    .resolve(ModuleFinder.of(classes), ModuleFinder.of(), Set.of("shop")),
                ClassLoader.getSystemClassLoader())
            .findLoader("shop");
  }

  @Test
  void aRecordInAnOpenPackageIsFilled() throws ClassNotFoundException {
    assertThat(read("shop.opened.Item", 1)).containsExactly(0);
  }

  @Test
  void aClosedPackageSaysWhatToOpen() {
    assertThatThrownBy(() -> read("shop.closed.Item", 1))
        .isInstanceOf(PgException.class)
        .hasMessageContaining("add \"opens shop.closed;\" to module-info.java of shop");
  }

  @Test
  void theWidestRecordIsFilledAndAWiderOneRefused() throws ClassNotFoundException {
    assertThat(read("shop.opened.Widest", 250))
        .containsExactly(IntStream.range(0, 250).boxed().toArray());
    assertThatThrownBy(() -> read("shop.opened.TooWide", 251))
        .isInstanceOf(PgException.class)
        .hasMessageContaining("read the rows as Row");
  }

  private static String components(int count) {
    return IntStream.range(0, count).mapToObj(i -> "int c" + i).collect(joining(", "));
  }

  /** Reads the numbers from 0 into a record, and returns its components. */
  private static Object[] read(String className, int count) throws ClassNotFoundException {
    List<Field> fields = new ArrayList<>();
    Buffer row = new Buffer(16).int16(count);
    for (int i = 0; i < count; i++) {
      fields.add(new Field("c" + i, 23, -1, false));
      row.int32(4).int32(i);
    }
    RowReader<?> reader =
        RowLayout.choose(fields, new TypeCatalog()).reader(shop.loadClass(className));
    return Parameters.valuesOf(reader.read(row.array(), 0));
  }
}
