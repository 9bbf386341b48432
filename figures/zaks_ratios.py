"""The ratios cross over from 4.669 to 8.721 as ε falls."""

from gallery import save

from theory.zaks.drawings import ratios as draw

if __name__ == "__main__":
    save(__file__, draw)
