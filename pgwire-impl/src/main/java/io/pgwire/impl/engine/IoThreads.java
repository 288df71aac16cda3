package io.pgwire.impl.engine;

/** The kind of thread that does pgwire's own work. Virtual ones need a free carrier. */
public enum IoThreads {
  VIRTUAL,
  PLATFORM;

  /** Before this release, a virtual thread that blocks inside a monitor keeps its carrier. */
  private static final int FIRST_JDK_WITHOUT_PINNING = 24;

  /** Reads the option io_threads. */
  public static IoThreads of(String option, int jdk) {
    boolean virtual =
        option.equals("auto") ? jdk >= FIRST_JDK_WITHOUT_PINNING : option.equals("virtual");
    return virtual ? VIRTUAL : PLATFORM;
  }

  public Thread unstarted(String role, Runnable work) {
    Thread.Builder builder = this == VIRTUAL ? Thread.ofVirtual() : Thread.ofPlatform().daemon();
    return builder.name("pgwire-" + role).inheritInheritableThreadLocals(false).unstarted(work);
  }

  public Thread start(String role, Runnable work) {
    Thread thread = unstarted(role, work);
    thread.start();
    return thread;
  }
}
