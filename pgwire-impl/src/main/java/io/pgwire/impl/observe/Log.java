package io.pgwire.impl.observe;

/** Reports what has no caller to be thrown to. Never give it a password or a bound value. */
public final class Log {
  private Log() {}

  public static void warn(String message) {
    System.getLogger("io.pgwire").log(System.Logger.Level.WARNING, message);
  }

  public static void warn(String message, Throwable cause) {
    System.getLogger("io.pgwire").log(System.Logger.Level.WARNING, message, cause);
  }

  /** Reports what a user's listener or observer threw. */
  public static void thrown(String source, Throwable thrown) {
    warn(source + " threw", thrown);
  }
}
