package io.tiecore;

import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** A stream of items that outlives a lost connection, by going on in a new attempt. */
abstract class Resuming<ResponseT, ItemT> extends Spliterators.AbstractSpliterator<ItemT> {
  final Call call;
  private volatile Attempt<?, ResponseT> attempt;
  private volatile boolean closed;

  Resuming(Call call) {
    super(Long.MAX_VALUE, ORDERED | NONNULL);
    this.call = call;
  }

  /** Starts an attempt that goes on after the last item, and forgets any part of the next. */
  abstract Attempt<?, ResponseT> start();

  /** Returns the next whole item from {@link #read}, or null at the end. */
  abstract ItemT next();

  /** Starts the call. Any thread may close the stream, which cancels the call and ends it. */
  final Stream<ItemT> stream() {
    restart();
    return StreamSupport.stream(this, false).onClose(this::close);
  }

  /** Returns the attempt's next response, or null at its end. */
  final ResponseT read() {
    return attempt.read();
  }

  final void restart() {
    attempt = start();
    if (closed) {
      attempt.close();
    }
  }

  @Override
  public final boolean tryAdvance(Consumer<? super ItemT> action) {
    ItemT item = call.repeat(new Tries());
    if (item != null) {
      action.accept(item);
    }
    return item != null;
  }

  private void close() {
    closed = true;
    attempt.close();
  }

  /** The tries to get one item. All but the first need a new attempt. */
  private final class Tries implements Supplier<ItemT> {
    private boolean failed;

    @Override
    public ItemT get() {
      try {
        if (failed) {
          restart();
        }
        return closed ? null : next();
      } catch (TiecoreException failure) {
        if (closed) {
          return null;
        }
        failed = true;
        attempt.close();
        throw failure;
      }
    }
  }
}
