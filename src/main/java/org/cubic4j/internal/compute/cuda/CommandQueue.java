package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * Collects commands until a pass ends or something is copied, and then runs them as one. The numbers that change from
 * step to step are no part of a launch: a kernel's first parameter points at them, in a table that is uploaded before.
 * So the same graph serves each step.
 */
final class CommandQueue {
    private static final int MOST_COMMANDS = 2048;
    private static final int TABLE_BYTES = 1 << 16;

    final CudaStream stream;
    private final StagingBuffer staging;
    private final GraphCache graphs;
    private final long table;
    private List<Command> commands = new ArrayList<>();
    private ByteBuffer constants = bytes(TABLE_BYTES);
    private ByteBuffer uploaded = bytes(TABLE_BYTES).limit(0);

    CommandQueue(CudaStream stream, DataType type) {
        this.stream = stream;
        staging = new StagingBuffer(stream);
        graphs = new GraphCache(stream, new Launcher(stream, type));
        table = stream.require(TABLE_BYTES, "to start").address();
    }

    /** Returns room on the heap, in the card's byte order. */
    static ByteBuffer bytes(int count) {
        return ByteBuffer.allocate(count).order(ByteOrder.nativeOrder());
    }

    /** Adds a kernel whose parameters are the constants' address and then the arguments. */
    void launch(long function, int blocks, double[] values, long... arguments) {
        if (constants.remaining() < values.length * Double.BYTES) {
            flush();
        }
        long[] all = new long[1 + arguments.length];
        all[0] = table + constants.position();
        System.arraycopy(arguments, 0, all, 1, arguments.length);
        for (double value : values) {
            constants.putDouble(value);
        }
        add(new Command.Launch(function, blocks, all));
    }

    void add(Command command) {
        commands.add(command);
        if (commands.size() == MOST_COMMANDS) {
            flush();
        }
    }

    /** Hands the commands to the card, and does not wait. */
    void flush() {
        if (commands.isEmpty()) {
            return;
        }
        List<Command> due = commands;
        ByteBuffer values = constants.flip();
        commands = new ArrayList<>();
        constants = uploaded;
        uploaded = values;
        boolean changed = !values.equals(constants);
        constants.clear();
        try {
            if (changed) {
                staging.upload(values, table);
            }
        } catch (RuntimeException e) {
            values.limit(0);
            throw e;
        }
        graphs.run(due);
    }

    /** Copies to the card, after the commands so far. */
    void upload(ByteBuffer source, long target) {
        flush();
        staging.upload(source, target);
    }

    /** Waits for the commands so far, and copies from the card. */
    void download(long source, ByteBuffer target) {
        flush();
        staging.download(source, target);
    }
}
