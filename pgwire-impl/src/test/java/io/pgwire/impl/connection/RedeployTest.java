package io.pgwire.impl.connection;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Transaction;
import io.pgwire.fixtures.ForkedJvm;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.File;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** An application server drops the class loader of an application, and pgwire must not keep it. */
class RedeployTest extends DatabaseTest {
  /** Runs in the loader that is dropped. */
  public static final class Application implements Consumer<String> {
    public record Line(long id, List<String> tags) {}

    public record Id(long value) {}

    public enum Mood {
      GLAD
    }

    @Override
    public void accept(String url) {
      try (PgPool pool = Pg.pool(url)) {
        pool.script("create table t(id bigint, tags text[])");
        pool.sql("insert into t values (:id, :tags)", new Line(1, List.of("a"))).execute();
        pool.copyInto("t").from(List.of(new Line(2, List.of())));
        pool.sql("select count(*) from t").as(Long.class).one();
        pool.sql("select $1 + 1, $2::text, $3", new Id(1), Mood.GLAD, Instant.EPOCH)
            .async()
            .one()
            .join();
        pool.sql("select 'GLAD'").as(Mood.class).one();
        try (Transaction tx = pool.begin();
            Stream<Line> lines = tx.sql("table t").as(Line.class).stream()) {
          lines.forEach(line -> {});
        }
      }
    }
  }

  static final class Container {
    @SuppressWarnings("unchecked")
    private static WeakReference<ClassLoader> deploy(String url) throws Exception {
      List<URL> path = new ArrayList<>();
      for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
        path.add(Path.of(entry).toUri().toURL());
      }
      try (URLClassLoader loader =
          new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
        Thread.currentThread().setContextClassLoader(loader);
        ((Consumer<String>)
                loader.loadClass(Application.class.getName()).getConstructor().newInstance())
            .accept(url);
        return new WeakReference<>(loader);
      } finally {
        Thread.currentThread().setContextClassLoader(Container.class.getClassLoader());
      }
    }

    public static void main(String[] args) throws Exception {
      Thread.startVirtualThread(() -> {})
          .join(); // the JDK's own threads keep the loader that starts them
      WeakReference<ClassLoader> loader = deploy(args[0]);
      eventually(
          () -> {
            System.gc();
            return loader.refersTo(null);
          });
      System.out.println("collected");
    }
  }

  @Test
  void theClassLoaderIsCollected() throws Exception {
    assertThat(
            ForkedJvm.run(
                List.of("-XX:SoftRefLRUPolicyMSPerMB=0"), Container.class, url(server.url(), "")))
        .isEqualTo("collected");
  }
}
