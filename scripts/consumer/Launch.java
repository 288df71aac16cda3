import io.pgwire.fixtures.PgServer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Starts a server that asks for SCRAM, and runs the built projects in JVMs without the fixtures. */
final class Launch {
  private Launch() {}

  public static void main(String[] arguments) throws Exception {
    Path target = Path.of(arguments[0]);
    try (PgServer server =
        PgServer.builder()
            .setting("wal_level", "logical")
            .hba("host all all 127.0.0.1/32 scram-sha-256")
            .start()) {
      server.execute("alter role postgres password 'secret'");
      String url = server.url() + "?password=secret";
      run(target, "null", "-cp", "classes:dependency/*", "shop.Main", url);
      run(target, "io.pgwire.impl", "-p", "classes:dependency", "-m", "shop/shop.Main", url);
      run(Path.of(arguments[1]), "Spring", "-cp", "classes:dependency/*", "shop.Main", url);
    }
  }

  private static void run(Path target, String module, String... options) throws Exception {
    List<String> command = new ArrayList<>(List.of(options));
    command.addFirst(System.getProperty("java.home") + "/bin/java");
    Path output = target.resolve("output");
    Process shop =
        new ProcessBuilder(command)
            .directory(target.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    boolean succeeded = shop.waitFor(1, TimeUnit.MINUTES) && shop.exitValue() == 0;
    shop.destroyForcibly();
    List<String> lines = Files.readAllLines(output);
    // An observer that fails is only logged, so any further line is a fault.
    if (!succeeded
        || !lines.stream()
            .filter(line -> !line.startsWith("Picked up "))
            .toList()
            .equals(List.of("User[id=42, name=Ada] from " + module))) {
      throw new AssertionError("java " + options[0] + " printed:\n" + String.join("\n", lines));
    }
    System.out.println("  java " + options[0] + " in " + target.getParent().getFileName() + ": passed");
  }
}
