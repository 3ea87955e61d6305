#!/usr/bin/env bats
# Images, sounds and grids, against Pillow, Python's own WAV module and NumPy.
load helpers

# py CODE: with `load` for a dataset's samples in order, and `picture`, a smooth 24 by 16 by 4.
py() {
    "${PYTHON:-/usr/bin/python3}" -c "
import os, struct, subprocess, wave, zlib
import numpy as np
from PIL import Image
def call(tool, *words): return subprocess.run([os.environ['BIN'] + '/' + tool, *words], check=True, stdout=subprocess.PIPE).stdout
def load(path, *flags):
    call('gen-data', '--signal', path, '-o', 'd.npz', *flags)
    d = np.load('d.npz')
    x, u = (np.r_[d['train_' + part], d['test_' + part]] for part in ('input', 'output'))
    order = np.lexsort(x.T[::-1])
    return x[order], u[order]
def fit(*flags): call('train', 'd.npz', '-q', '-o', 'run.npz', *flags)
def psnr(): return float(dict(line.split() for line in call('eval', 'run.npz').decode().splitlines())['psnr'])
def write_wav(path, levels, width, rate=8000):
    with wave.open(path, 'wb') as file:
        file.setparams((levels.shape[1], width, rate, 0, 'NONE', ''))
        file.writeframes(b''.join(int(v + 128 * (width == 1)).to_bytes(width, 'little', signed=width > 1) for v in levels.flat))
def shade(width, height):
    row, column = (np.mgrid[:height, :width] + 0.5) / np.array([height, width])[:, None, None]
    return np.dstack([0.1 + 0.8 * column, 0.9 - 0.8 * row**2, 0.5 + 0.3 * np.sin(3 * column + 2 * row), 0.3 + 0.5 * row])
picture = np.round(255 * shade(24, 16)).astype(np.uint8)
$1"
}

@test "a PNG of any kind gives its pixels from 0 to 1, with y upwards" {
    py "
for mode, seen in ('L', 'L'), ('1', 'L'), ('LA', 'LA'), ('RGB', 'RGB'), ('RGBA', 'RGBA'), ('P', 'RGB'), ('opaque', 'RGB'), ('deep', 'I'):
    colour = Image.fromarray(picture[..., :3])
    image = (colour.convert('RGBA') if mode == 'opaque' else Image.fromarray(picture[..., 0].astype(np.uint16) * 251) if mode == 'deep'
             else Image.fromarray(picture).convert(mode) if 'A' in mode else colour.convert(mode))
    image.save('a.png')
    want = np.atleast_3d(Image.open('a.png').convert(seen)) / (65535 if mode == 'deep' else 255)
    x, u = load('a.png')
    assert len(u) == 24 * 16 and np.array_equal(u, want[15 - x[:, 1].astype(int), x[:, 0].astype(int)]), mode
assert len(np.load('d.npz')['test_input']) == 0"
}

@test "a WAV of any depth gives its samples from -1 to 1, in seconds, and a grid gives its own" {
    py "
rng = np.random.default_rng(1)
for width, channels in (1, 1), (2, 2), (3, 1), (4, 3):
    full = 2 ** (8 * width - 1)
    levels = rng.integers(-full, full, (200, channels))
    write_wav('a.wav', levels, width)
    t, u = load('a.wav')
    assert np.array_equal(t[:, 0], np.arange(200) / 8000) and np.array_equal(u, levels / full), width
assert len(np.load('d.npz')['test_input']) == 20
for grid in rng.random(7), rng.integers(0, 99, (4, 5)).astype('>i2'), np.asfortranarray(rng.random((3, 4, 5), np.float32)), rng.random((4, 1, 3)):
    np.save('a.npy', grid)
    x, u = load('a.npy')
    assert len(u) == grid.size and np.array_equal(u[:, 0], grid.squeeze()[tuple(x.T.astype(int))])
grid[1, 0, 1] = np.nan
np.save('a.npy', grid)
assert np.array_equal(load('a.npy')[1][:, 0], grid[~np.isnan(grid)])"
}

@test "an image comes back at any size, psnr is that of all its pixels, and plot shows it upright" {
    py "
Image.fromarray(picture[..., :3]).save('a.png')
load('a.png', '--holdout', '0.3')
fit('--preset', 'fast')
call('export', 'run.npz', '-o', 'b.npy')
assert abs(psnr() + 10 * np.log10(np.mean((np.load('b.npy') - picture[..., :3] / 255) ** 2))) < 1e-6 and psnr() > 50
for flags, size in ([], (24, 16)), (['--points', '72'], (72, 48)), (['--points', '10,30'], (10, 30)):
    call('export', 'run.npz', '-o', 'b.png', *flags)
    image = Image.open('b.png')
    assert image.mode == 'RGB' and image.size == size and np.abs(image - 255 * shade(*size)[..., :3])[1:-1, 1:-1].max() < 2.5, flags
call('plot', 'run.npz', '-o', 'plot.png')
drawn = np.array(Image.open('plot.png').convert('RGB')).astype(int)[:600, :750]
(top, left), (bottom, right) = (np.argwhere(np.abs(drawn - picture[at][:3]).max(2) <= 1).mean(0) for at in ((1, 1), (14, 22)))
assert abs((right - left) / (bottom - top) - 21 / 13) < 0.1 and right > left"
}

@test "a short sound is followed between its samples, though the network could learn them by heart" {
    py "
def tones(rate): return 0.6 * np.sin(2 * np.pi * np.outer(np.arange(rate // 10) / rate, [440, 1870])) @ [[1], [0.5]]
write_wav('a.wav', np.round(32768 * tones(8000)), 2)
load('a.wav')
fit('--preset', 'tuned', '--activation', 'sine', '--width', '48', '--steps', '2000')
call('export', 'run.npz', '-o', 'b.wav', '--rate', '24000')
with wave.open('b.wav') as file:
    error = np.frombuffer(file.readframes(2400), '<i2')[:, None] / 32768 - tones(24000)
assert np.linalg.norm(error[:-3]) < 0.03 * np.linalg.norm(tones(24000))"
}

@test "a sound comes back at any rate, and other runs as arrays or in grey" {
    write_plane_problem
    fit plane.problem plane.npz
    py "
def tones(rate): return 0.7 * np.sin(2 * np.pi * np.outer(np.arange(rate // 20) / rate, [40, 70]))
write_wav('a.wav', np.round(32768 * tones(8000)), 2)
load('a.wav')
fit('--preset', 'fast')
assert psnr() > 90
for flags, rate in ([], 8000), (['--rate', '24000'], 24000), (['--points', '200'], 4000):
    call('export', 'run.npz', '-o', 'b.wav', *flags)
    with wave.open('b.wav') as file:
        assert file.getparams()[:4] == (2, 2, rate, rate // 20)
        error = np.frombuffer(file.readframes(rate), '<i2').reshape(-1, 2) - 32768 * tones(rate)
    assert np.abs(error[:-2]).max() < 3, flags
call('plot', 'run.npz', '-o', 'plot.png')

call('export', 'plane.npz', '-o', 'b.npy', '--points', '3,6')
open('at.csv', 'w').write('x,y\n0.5,5\n')
assert np.isclose(np.load('b.npy')[1, 4], float(call('eval', 'plane.npz', '--at', 'at.csv').split()[-1]), rtol=1e-6)
call('export', 'plane.npz', '-o', 'b.png', '--points', '3,6')
u = np.load('b.npy').T[::-1]
assert np.abs(np.array(Image.open('b.png')) - 65535 * (u - u.min()) / np.ptp(u)).max() <= 0.5001"
    refuses 2 "--format wav is for a run on a sound" "$BIN/export" plane.npz -o c.wav
    refuses 2 "an image has two axes, not 1" "$BIN/export" run.npz -o c.png
    refuses 1 "the limit is 16777216" "$BIN/export" plane.npz -o c.npy --points 5000
}

@test "a signal that is damaged, too large or something else is refused" {
    py "
Image.fromarray(picture).save('a.png')
Image.fromarray(picture[:1]).save('thin.png')
Image.fromarray(picture[..., 0]).save('a.jpg')
png = open('a.png', 'rb').read()
header = b'IHDR' + struct.pack('>II', 50000, 50000) + png[24:29]
open('huge.png', 'wb').write(png[:12] + header + struct.pack('>I', zlib.crc32(header)) + png[33:])
write_wav('a.wav', np.ones((300, 1)), 2)
write_wav('wide.wav', np.ones((3, 17)), 2)
write_wav('empty.wav', np.ones((0, 1)), 2)
np.save('deep.npy', np.ones((2, 2, 2, 2)))
np.save('inf.npy', [1, np.inf])
np.save('nan.npy', [1, np.nan])"
    head -c 200 a.png > cut.png
    head -c 200 a.wav > cut.wav
    head -c 20 a.wav > head.wav
    for case in 'cut.png:damaged or cut short' 'thin.png:two samples or more' 'huge.png:the limit is 16777216' 'a.jpg:not a PNG, a WAV or' \
        'cut.wav:cut short' 'head.wav:cannot be read as a WAV' 'wide.wav:17 channels' 'empty.wav:it has 0' 'deep.npy:one to three axes' \
        'inf.npy:sample 2 is inf' 'nan.npy:fewer than two samples'; do
        refuses 1 "${case#*:}" "${SANITIZED:-$BIN}/gen-data" --signal "${case%%:*}" -o d.npz
    done
    refuses 1 "use --signal a.png" "$BIN/gen-data" a.png -o d.npz
    refuses 2 "goes with no problem" "$BIN/gen-data" sin30 --signal a.png -o d.npz
    refuses 2 "is an input" "$BIN/gen-data" --signal a.png -o a.png
}

@test "only gen-data and export need libpng and libsndfile" {
    [ "$(for program in gen-data train eval plot-prep export; do ldd "$BIN/$program" | grep -c 'libpng\|libsndfile'; done | xargs)" = "2 0 0 0 2" ]
}
