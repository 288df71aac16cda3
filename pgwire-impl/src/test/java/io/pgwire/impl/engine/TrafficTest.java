package io.pgwire.impl.engine;

import static io.pgwire.TransactionStatus.FAILED;
import static io.pgwire.TransactionStatus.IDLE;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange.Sharing;
import io.pgwire.impl.protocol.Buffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What is written when, with no socket and no thread: the test plays reader and writer. */
class TrafficTest {
  private static final Deadline HOUR = Deadline.after(Duration.ofHours(1));
  private static final Deadline DAY = Deadline.after(Duration.ofDays(1));

  private final StatementNames names = new StatementNames();
  private int cancels;
  private Traffic traffic = traffic(Pipelining.ALWAYS);

  private Traffic traffic(Pipelining pipelining) {
    return new Traffic(pipelining, names.fence, () -> cancels++);
  }

  private Execute submit(Line line, Deadline deadline, boolean writes, Sharing sharing) {
    Execute call = new Execute(new Step(names.named("", List.of()), new Buffer(0), List.of(), 0));
    call.limit(deadline, writes);
    call.share(sharing);
    line.submit(call, Deadline.NONE);
    return call;
  }

  private Execute read(Deadline deadline) {
    return submit(traffic.root(), deadline, false, Sharing.NONE);
  }

  private Execute write(Line line, Deadline deadline) {
    return submit(line, deadline, true, Sharing.NONE);
  }

  private Execute pooledRead() {
    return submit(traffic.root(), Deadline.NONE, false, Sharing.FENCED);
  }

  private Line transaction() {
    Line.Claim claim = traffic.root().claim("a transaction", new TransactionBlock("BEGIN"));
    traffic.root().push(claim);
    return claim.line();
  }

  private List<Exchange> nextWrite() {
    List<Exchange> taken = new ArrayList<>();
    traffic.lock.lock();
    try {
      traffic.take(taken);
    } finally {
      traffic.lock.unlock();
    }
    return taken;
  }

  private void fail(Exchange exchange, TransactionStatus status) {
    exchange.reject(new ServerMessage(Map.of('C', "57014")));
    traffic.answered(exchange, status);
  }

  @Test
  void aCallFollowsATimedOneOnlyIfItGivesUpAtAboutTheSameTime() {
    Exchange first = read(HOUR);
    Exchange alike = read(HOUR);
    Exchange later = read(DAY);
    assertThat(nextWrite()).containsExactly(first, alike);
    traffic.answered(first, IDLE);
    traffic.answered(alike, IDLE);
    assertThat(nextWrite()).containsExactly(later);
  }

  @Test
  void aTimedWriteWaitsForSilenceButInItsOwnTransaction() {
    Exchange stranger = read(HOUR);
    Line own = transaction();
    Exchange first = write(own, HOUR);
    Exchange second = write(own, HOUR);
    assertThat(nextWrite()).containsExactly(stranger);
    traffic.answered(stranger, IDLE);
    assertThat(nextWrite()).containsExactly(first, second);
  }

  @Test
  void aWriteWhoseDeadlineHasPassedIsDropped() {
    Exchange late = write(traffic.root(), Deadline.after(Duration.ofNanos(1)));
    assertThat(nextWrite()).isEmpty();
    assertThat(late.state()).isEqualTo(Exchange.State.DROPPED);
  }

  @Test
  void aCancelWaitsUntilNothingInFlightIsWantedAndHoldsBackTheRest() {
    Exchange first = read(Deadline.NONE);
    Exchange second = read(Deadline.NONE);
    nextWrite();
    traffic.abandon(first);
    assertThat(cancels).isZero();
    traffic.abandon(second);
    assertThat(cancels).isOne();
    Exchange next = read(Deadline.NONE);
    fail(first, IDLE);
    fail(second, IDLE);
    assertThat(nextWrite()).isEmpty();
    traffic.cancelled();
    assertThat(nextWrite()).containsExactly(next);
  }

  @Test
  void aPoolsCallsAreHeldUntilTheLastFlightIsAnsweredOrHasStalled() {
    traffic = traffic(Pipelining.IN_FLIGHTS);
    Exchange first = pooledRead();
    nextWrite();
    List<Exchange> held = List.of(pooledRead(), pooledRead());
    assertThat(nextWrite()).isEmpty();
    traffic.answered(first, IDLE);
    assertThat(nextWrite()).isEqualTo(held);

    Exchange behindStall = pooledRead();
    traffic.returnHeldCalls(System.nanoTime() + Duration.ofHours(1).toNanos());
    assertThat(behindStall.state()).isEqualTo(Exchange.State.DROPPED);
    assertThat(behindStall.failure().sqlState()).isEqualTo(Engine.STALLED);
  }

  @Test
  void anErrorInsideAFenceIsRolledBackBeforeTheSkippedReadsAreSentAgain() {
    traffic = traffic(Pipelining.IN_FLIGHTS);
    Exchange failing = pooledRead();
    List<Exchange> skipped = List.of(pooledRead(), pooledRead());
    nextWrite();
    fail(failing, FAILED);
    Exchange rollback = nextWrite().getFirst();
    assertThat(rollback).isInstanceOf(EndTransaction.class);
    assertThat(nextWrite()).isEmpty();
    traffic.answered(rollback, IDLE);
    assertThat(nextWrite()).isEqualTo(skipped);
  }

  @Test
  void anEagerCommitIsDroppedOnceACallAheadOfItIsGivenUp() {
    Line own = transaction();
    Exchange withdrawn = write(own, Deadline.NONE);
    Exchange commit = EndTransaction.eagerCommit();
    own.push(commit);
    traffic.abandon(withdrawn);
    assertThat(nextWrite()).isEmpty();
    assertThat(commit.state()).isEqualTo(Exchange.State.DROPPED);
  }

  @Test
  void statementsThatLeaveWithTheirCommitShareASyncAndNoneRunsAfterIt() {
    Line own = transaction();
    Exchange first = write(own, Deadline.NONE);
    Exchange second = write(own, Deadline.NONE);
    Exchange commit = EndTransaction.eagerCommit();
    own.push(commit);
    assertThat(nextWrite()).map(exchange -> exchange.syncless).containsExactly(true, false, false);
    fail(first, FAILED);
    traffic.answered(commit, IDLE);
    assertThat(nextWrite()).isEmpty();
    assertThat(second.failure().sqlState()).isEqualTo("25P02");
  }
}
