"""A few counts from the simulations of the terminated (4, 8, L = 50) ensemble by Roman Sokolovskii.

Source: github.com/rsokolovskii/fl_scaling_sc_ldpc, commit 285fd05, in the files named below.
Stopping sets of size 2 are not counted, but in SIZE_TWO.
"""

# terminated_fer_plr_sc_ldpc_4_8_50_<N>.dat: ε, frame errors, frames, bit errors.
FULL_BP = {
    500: [
        (0.4505, 220, 100_000, 891_328),
        (0.454, 935, 100_000, 3_830_576),
        (0.457, 2877, 100_000, 12_137_267),
        (0.465, 29_170, 100_000, 140_390_412),
        (0.475, 91_344, 100_000, 610_845_175),
    ],
    1000: [
        (0.464, 200, 100_000, 1_726_078),
        (0.4665, 913, 100_000, 8_043_429),
        (0.469, 3655, 100_000, 32_249_135),
        (0.475, 35_860, 100_000, 363_543_706),
        (0.48, 83_380, 100_000, 1_050_835_967),
    ],
}

# terminated_fer_plr_bler_sc_ldpc_4_8_50_1000.dat: the same, and block errors.
WITH_BLOCKS = (0.472, 125, 1000, 1_109_555, 3267)

# SC_LDPC_4_8_L50_M500_BP_Full_350it_BEC.dat, N = 1000: ε, frames, frame_err − frame_err_exp.
SIZE_TWO = [
    (0.44875, 200_000, 8),
    (0.45, 200_000, 7),
    (0.45125, 200_000, 6),
    (0.4525, 200_000, 14),
    (0.45375, 200_000, 6),
    (0.455, 200_000, 12),
    (0.45625, 200_000, 9),
    (0.4575, 200_000, 10),
    (0.45875, 200_000, 9),
    (0.46, 300_000, 26),
]

# Two rows of each of those two files, as they are written.
WITH_BLOCKS_TEXT = """\
0.468 17 1000 134257 50000000 410 50000 0.017 0.00268514 0.0082
0.47200000000000003 125 1000 1109555 50000000 3267 50000 0.125 0.0221911 0.06534
"""
WITH_HEADER_TEXT = """\
p BER FER BLER BER_EXP FER_EXP BLER_EXP n L f users_err frame_err block_err \
users_err_exp frame_err_exp block_err_exp
0.457500 2.9129e-06 6.5e-05 9.8e-06 2.9109e-06 1.5e-05 8.8e-06 50000 50 200000 29129 13 98 \
29109 3 88
0.458750 9.6841e-06 9.5e-05 2.98e-05 9.6823e-06 5e-05 2.89e-05 50000 50 200000 96841 19 298 \
96823 10 289
"""

# The tables with a limit on iterations, N = 1000: the limit, ε, and FER, BER and BLER.
# SC_LDPC_4_8_L50_M500_BP_Full_<I>it_BEC.dat
LIMITED = [
    (175, 0.455, 0.00101, 6.37e-05, 0.000279),
    (175, 0.4625, 0.0568, 0.00377, 0.016),
    (200, 0.465, 0.0775, 0.00699, 0.026),
    (250, 0.4625, 0.00951, 0.000578, 0.00255),
    (350, 0.47, 0.0996, 0.0132, 0.0424),
]
# SC_LDPC_4_8_L50_N1000_BP_SW20_<I>it_60init_square_BEC.dat
SQUARE = [
    (6, 0.45625, 0.00664, 0.000863, 0.00282),
    (6, 0.46375, 0.355, 0.0396, 0.139),
    (10, 0.46, 0.0161, 0.00252, 0.0076),
]
