"""The speed of the TSS kernel and of LSTM training: python benchmarks/kernels.py [tss] [lstm]."""

import kernels_lstm
import kernels_tss
from measuring import run_parts

if __name__ == "__main__":
    run_parts({"tss": kernels_tss.run, "lstm": kernels_lstm.run})
