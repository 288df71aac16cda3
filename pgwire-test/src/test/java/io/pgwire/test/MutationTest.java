package io.pgwire.test;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Mutates right statements, arguments and records, and compares the check's verdict with that of
 * running each.
 */
class MutationTest {
  @RegisterExtension static final TestDatabase DATABASE = Shop.DATABASE;

  /** A column, a Java type that fits it, and a value of that type. */
  private record Kind(String column, String type, String value) {}

  private static final List<Kind> KINDS =
      List.of(
          new Kind("id", "long", "7L"),
          new Kind("quantity", "Integer", "7"),
          new Kind("total", "BigDecimal", "BigDecimal.TEN"),
          new Kind("total", "double", "2.0"),
          new Kind("id", "OrderId", "new OrderId(7)"),
          new Kind("placed", "Instant", "Instant.now()"),
          new Kind("due", "LocalDate", "LocalDate.now()"),
          new Kind("token", "UUID", "UUID.randomUUID()"),
          new Kind("tags", "List<String>", "List.of(\"7\")"),
          new Kind("note", "Boolean", "true"),
          new Kind("placed", "LocalDateTime", "LocalDate.now().atStartOfDay()"));

  /** Those that go with their column both ways. */
  private static final int RIGHT = 9;

  private static final List<String> SHAPES =
      List.of(
          "select %1$s as a, %2$s as b from orders where %1$s = <1> and %2$s <> <2>",
          "update orders set %1$s = <1> where %2$s = <2> returning %1$s as a, %2$s as b",
          "select %1$s as a, coalesce(%2$s, <2>) as b from orders where <1> is null or %1$s = <1>",
          "delete from orders where %1$s in (<1>) or %2$s > <2> returning %2$s as b, %1$s as a");

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void theVerdictIsThatOfRunning(long seed, PgPool db, @TempDir Path folder) throws IOException {
    Random random = new Random(seed);
    List<String> lines = IntStream.range(0, 250).mapToObj(number -> line(number, random)).toList();
    Shop shop = Shop.compile(folder, String.join("\n", lines));

    Map<Integer, String> findings = shop.findings(db);

    List<Throwable> failures =
        shop.load(
            loader ->
                IntStream.range(0, lines.size())
                    .mapToObj(number -> run(loader, number, db))
                    .toList());
    SoftAssertions.assertSoftly(
        softly -> {
          for (int i = 0; i < lines.size(); i++) {
            if (failures.get(i) == null) {
              softly.assertThat(findings.get(i + 1)).as(lines.get(i)).isNull();
            } else {
              softly.assertThat(failures.get(i)).isInstanceOf(PgException.class);
              softly
                  .assertThat(findings.get(i + 1))
                  .as("%s threw %s", lines.get(i), failures.get(i))
                  .isNotNull();
            }
          }
        });
    assertThat(findings).hasSizeBetween(50, 200);
  }

  private static Throwable run(ClassLoader loader, int number, PgPool db) {
    return catchThrowable(
        () -> {
          try {
            loader
                .loadClass("com.shop.Orders")
                .getMethod("run" + number, Queryable.class)
                .invoke(null, db);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        });
  }

  private static String line(int number, Random random) {
    Kind first = KINDS.get(random.nextInt(RIGHT));
    Kind second = KINDS.get(random.nextInt(RIGHT));
    Kind other = KINDS.get(random.nextInt(KINDS.size()));
    boolean byName = random.nextBoolean();
    String sql =
        SHAPES
            .get(random.nextInt(SHAPES.size()))
            .formatted(first.column, second.column)
            .replaceAll("<(\\d)>", byName ? ":p$1" : "\\$$1");
    List<Kind> arguments = new ArrayList<>(List.of(first, second));
    String components = first.type + " a, " + second.type + " b";
    switch (random.nextInt(8)) {
      case 0 -> sql = new StringBuilder(sql).deleteCharAt(random.nextInt(sql.length())).toString();
      case 1 -> arguments.removeLast();
      case 2 -> arguments.add(other);
      case 3, 4 -> arguments.set(random.nextInt(2), other);
      case 5 -> components = other.type + " a, " + second.type + " b";
      case 6 -> components = random.nextBoolean() ? components + ", String c" : first.type + " A";
      default -> {}
    }
    String declared =
        IntStream.range(0, arguments.size())
            .mapToObj(i -> arguments.get(i).type + " p" + (i + 1))
            .collect(joining(", "));
    String values = arguments.stream().map(Kind::value).collect(joining(", "));
    return ("record Out%1$d(%2$s) {} record In%1$d(%3$s) {} public static void run%1$d(Queryable db) {"
            + " db.sql(\"%4$s\", %5$s).as(Out%1$d.class).list(); }")
        .formatted(
            number,
            components,
            declared,
            sql,
            byName ? "new In" + number + "(" + values + ")" : values);
  }
}
