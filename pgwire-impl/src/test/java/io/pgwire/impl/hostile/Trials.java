package io.pgwire.impl.hostile;

import static io.pgwire.impl.hostile.Imitation.ints;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgTimeoutException;
import io.pgwire.impl.hostile.Wire.Fault;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.testing.ScriptedBackend;
import io.pgwire.impl.testing.ScriptedSession;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.LogManager;
import java.util.stream.IntStream;

/** Runs one flow under each fault, on a new connection each time, and prints what went wrong. */
final class Trials {
  /** A client that waits this long has hung. */
  private static final String PATIENCE = "connect_timeout=10&query_timeout=10s";

  /** Strays of these types carry nothing, so they may fail a call but never change its result. */
  private static final String EMPTY_TYPES = "123tGHWcRKvENSA";

  private record Trial(Fault fault, List<Integer> sizes) {}

  private final Flow flow;
  private volatile Trial current;
  private PgConfig config;
  private int count;

  private Trials(Flow flow) {
    this.flow = flow;
  }

  public static void main(String[] args) {
    LogManager.getLogManager().reset(); // a false type is rightly warned of
    System.out.println(new Trials(Flow.valueOf(args[0])).runAll() + " trials");
  }

  private int runAll() {
    try (ScriptedBackend server = ScriptedBackend.start(this::serve)) {
      config = PgConfig.parse(server.url() + "?sslmode=disable&" + PATIENCE);
      run(new Fault.None());
      List<Integer> sizes = List.copyOf(current.sizes());
      run(new Fault.Dribble());
      IntStream.range(0, Collections.max(sizes)).forEach(offset -> run(new Fault.Split(offset)));
      for (int message = 0; message < sizes.size(); message++) {
        damageBytes(message, sizes.get(message));
        disorder(message);
      }
      if (flow == Flow.EXTENDED) {
        falseContainers();
      }
    }
    return count;
  }

  /** Each count and length in turn becomes negative, and huge yet within max_message_size. */
  private void damageBytes(int message, int size) {
    for (int offset = 0; offset < size; offset++) {
      run(new Fault.Cut(message, offset));
      if (offset == 1 || offset >= Wire.HEADER) { // the length's first byte, and the body
        run(new Fault.Overwrite(message, offset, 0x3f));
        run(new Fault.Overwrite(message, offset, 0xff));
      }
    }
    run(new Fault.Overwrite(message, 4, 4)); // an empty body
  }

  private void disorder(int message) {
    run(new Fault.Drop(message));
    run(new Fault.Repeat(message));
    run(new Fault.Delay(message));
    Wire.STRAY_TYPES.chars().forEach(type -> run(new Fault.Stray(message, (char) type)));
  }

  private void falseContainers() {
    byte[] array = ints(0, 0, 23);
    byte[] record = ints(0);
    int n = 1 << 13;
    run(new Fault.Values("2^26 elements", List.of(ints(2, 0, 23, n, 1, n, 1), record)));
    run(new Fault.Values("2^30 dimensions", List.of(ints(1 << 30, 0, 23), record)));
    run(new Fault.Values("2^26 fields", List.of(array, ints(n * n))));
    Buffer nested = new Buffer(64);
    for (int depth = 50_000; depth > 0; depth--) {
      nested.int32(1).int32(2249).int32(12 * depth - 8);
    }
    nested.int32(0);
    run(
        new Fault.Values(
            "50,000 nested records", List.of(array, Arrays.copyOf(nested.array(), nested.size()))));
  }

  private void serve(ScriptedSession client) {
    Trial trial = current;
    try {
      new Imitation(client, new Wire(client, trial.fault(), trial.sizes())).serve(flow);
    } catch (IOException hungUp) {
      // Most trials end so, by one side or the other.
    }
  }

  private void run(Fault fault) {
    count++;
    current = new Trial(fault, new CopyOnWriteArrayList<>());
    String result = null;
    Throwable failure = null;
    try (PgConnection db = Pg.connect(config)) {
      result = String.valueOf(flow.run(db));
    } catch (IOException | RuntimeException | StackOverflowError e) {
      failure = e;
    }
    if (failure == null ? !mayGive(fault, result) : !(mayFail(fault) && isClear(failure))) {
      System.out.println(
          flow + " " + fault + ": " + (failure == null ? result : describe(failure)));
    }
  }

  private static boolean mayFail(Fault fault) {
    return !(fault instanceof Fault.None
        || fault instanceof Fault.Dribble
        || fault instanceof Fault.Split);
  }

  /** A lie that is well-formed cannot be told from the truth; nothing else may change a result. */
  private boolean mayGive(Fault fault, String result) {
    boolean right = result.equals(flow.expected);
    return switch (fault) {
      case Fault.None() -> right;
      case Fault.Dribble() -> right;
      case Fault.Split ignored -> right;
      case Fault.Cut ignored -> right && flow == Flow.PORTAL; // cut in the closing, after the rows
      case Fault.Values ignored -> false;
      case Fault.Stray stray -> right || EMPTY_TYPES.indexOf(stray.type()) < 0;
      default -> true;
    };
  }

  /** The engine reports a bug of its own as a lost connection, so the causes count too. */
  private boolean isClear(Throwable failure) {
    boolean stream = flow == Flow.COPY_OUT && failure instanceof IOException;
    return (stream ? failure.getCause() : failure) instanceof PgException
        && causes(failure).stream()
            .noneMatch(
                cause ->
                    cause instanceof PgTimeoutException
                        || cause instanceof InterruptedIOException
                        || cause instanceof Error
                        || (cause instanceof RuntimeException && !(cause instanceof PgException)));
  }

  private static List<Throwable> causes(Throwable failure) {
    List<Throwable> causes = new ArrayList<>();
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      causes.add(cause);
    }
    return causes;
  }

  private static String describe(Throwable failure) {
    Throwable root = causes(failure).getLast();
    return root
        + " at "
        + Arrays.stream(root.getStackTrace())
            .filter(frame -> frame.getClassName().startsWith("io.pgwire"))
            .limit(2)
            .toList();
  }
}
